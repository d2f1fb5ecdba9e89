/** What a host can be marked with. They serve as marks only, never as text, so one value does for both themes. */
export const HOST_COLOURS = {
  Red: '#ef6b73',
  Orange: '#ee9145',
  Yellow: '#d9b326',
  Green: '#3fb87f',
  Teal: '#35b5c1',
  Blue: '#4f9df0',
  Purple: '#a583f0',
};
