/**
 * Rolldown wraps each CommonJS module in an arrow function, which older V8 reads to skip it and again to call it.
 * A `function` in parentheses is read once. For React's DOM renderer that is a third of the page's first bundle.
 */
const WRAPPER = /(__commonJS\w*\(\()(\([\w$, ]*\)) => \{/g;

/** @type {import('rolldown').Plugin} */
export const eagerWrappers = {
  name: 'eager-wrappers',
  renderChunk: (code) => code.replace(WRAPPER, '$1function $2 {'),
};
