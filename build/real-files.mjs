/**
 * Electron's `fs` takes any file named *.asar for a folder, so a user's could not be listed or copied. Its `original-fs`
 * does not. The page's files are read the first way, since a release has them in its own archive. So is the window's
 * place, which spares the main thread loading a second `fs` as it starts.
 */
const READS_OUR_FILES = /(app[\\/]page-files|electron[\\/]window-state)\.ts$/;
/** Electron 25 has no `original-fs/promises`. */
const PROMISES = '\0original-fs-promises';

/** @type {import('rolldown').Plugin} */
export const realFiles = {
  name: 'real-files',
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
