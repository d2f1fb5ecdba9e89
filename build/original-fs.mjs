/**
 * Electron's `fs` treats every file named *.asar as a folder, so a user's own .asar file could not be listed or copied.
 * This plugin therefore redirects `node:fs` to Electron's unpatched `original-fs`. Two modules are exempt: the one that
 * reads the page's files, which are inside a release's own archive, and the one that reads the window's position, so
 * that the main thread need not load a second `fs` at start-up.
 */
const READS_OUR_FILES = /(app[\\/]page-files|electron[\\/]window-state)\.ts$/;
/** Electron 25 has no `original-fs/promises`. */
const PROMISES = '\0original-fs-promises';

/** @type {import('rolldown').Plugin} */
export const originalFs = {
  name: 'original-fs',
  resolveId: {
    filter: { id: /^(node:fs(\/promises)?|original-fs)$/ },
    handler(name, importer = '') {
      if (READS_OUR_FILES.test(importer)) return null;
      return name.endsWith('/promises') ? PROMISES : { id: 'original-fs', external: true };
    },
  },
  load: {
    filter: { id: /original-fs-promises$/ },
    handler: () => "module.exports = require('original-fs').promises;",
  },
};
