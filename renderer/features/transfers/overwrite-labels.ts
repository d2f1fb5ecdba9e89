/** The values of the `whenFileExists` setting, in the order that they are offered. */
export const OVERWRITE_LABELS = {
  ask: 'Ask each time',
  replace: 'Always replace',
  newer: 'Replace if newer',
  skip: 'Always skip',
  'keep-both': 'Always keep both',
};
