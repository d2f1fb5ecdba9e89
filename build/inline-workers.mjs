/**
 * Inlines the script of a `new Worker(new URL('./script.js', import.meta.url), options)` into the bundle as a string.
 * The worker then needs no file path, so it also runs from an asar archive, and in a program that re-bundles the
 * library.
 */
import { dirname, join } from 'node:path';
import { build } from 'rolldown';

const START = /new Worker\(new URL\('(.+?)', import\.meta\.url\), (\w+)\)/;

/** @type {import('rolldown').Plugin} */
export const inlineWorkers = {
  name: 'inline-workers',
  transform: {
    filter: { code: 'new Worker(new URL(' },
    async handler(source, id) {
      const [start, script, options] = START.exec(source) ?? [];
      if (!start || !script) return this.error(`A worker's script can be bundled only if its start matches ${START}.`);
      const { output } = await build({
        input: join(dirname(id), script),
        platform: 'node',
        transform: { target: 'node18' },
        write: false,
        output: { format: 'cjs', strict: true, minify: true },
      });
      const [{ code, moduleIds }] = output;
      const inlined = `new Worker(${JSON.stringify(code)}, { ...${options}, eval: true })`;
      // notices.mjs reads `meta`, for the licences of what the script contains.
      return { code: source.replace(start, () => inlined), map: null, meta: { inlined: moduleIds } };
    },
  },
};
