import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig, normalizePath, type Plugin } from 'vite';
import { notices } from './build/notices.mjs';

/** The contract may re-export only what is pure. Without this, a slip there would show only as a slower start. */
const keepCoreOut: Plugin = {
  name: 'keep-core-out',
  enforce: 'pre',
  resolveId(source, importer) {
    if (/^(node:|zod$)/.test(source) && !importer?.includes('node_modules')) {
      this.error(`${importer} brings ${source} into the renderer. From there, import or export types only.`);
    }
  },
};

const core = normalizePath(fileURLToPath(new URL('core/', import.meta.url)));
const root = fileURLToPath(new URL('renderer', import.meta.url));

export default defineConfig({
  root,
  plugins: [keepCoreOut, react(), notices(root)],
  build: {
    outDir: '../dist/renderer',
    emptyOutDir: true,
    target: 'chrome114',
    // The content security policy allows no font from a data: address.
    assetsInlineLimit: 0,
    // The bundle is read from this computer's disk, never over a network.
    chunkSizeWarningLimit: 4000,
    reportCompressedSize: false,
    modulePreload: { polyfill: false },
    rolldownOptions: {
      // Else all that the contract re-exports is in the first chunk, whichever chunk uses it.
      treeshake: { moduleSideEffects: (id) => !id.startsWith(core) },
      // One character beyond ASCII makes the whole text two bytes to a character, and slower to read.
      output: { charset: 'ascii' },
    },
  },
});
