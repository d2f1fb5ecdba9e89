/** What goes into dist/. The targets are those of the oldest Electron that the tests run: Node 18 and Chromium 114. */
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { inlineWorkers } from './inline-workers.mjs';
import { notices } from './notices.mjs';
import { originalFs } from './original-fs.mjs';
import { dist, root } from './paths.mjs';

/**
 * A CommonJS bundle for Node, split so that each dynamic import is loaded only when it is reached.
 * @param {Record<string, string>} input
 * @param {string} dir
 * @param {string} [devServer] Vite's address, under `npm run dev`.
 * @returns {import('rolldown').BuildOptions & { output: import('rolldown').OutputOptions }}
 */
export function nodeBundle(input, dir, devServer) {
  return {
    input,
    cwd: root,
    platform: 'node',
    plugins: [inlineWorkers, notices(root)],
    // node-pty locates its native module relative to its own path. The last two are optional add-ons of `ws`.
    external: ['electron', '@lydell/node-pty', 'bufferutil', 'utf-8-validate'],
    // A module that the app imports statically may be imported dynamically by a command, and that is intended.
    checks: { ineffectiveDynamicImport: false },
    transform: { target: 'node18', define: { 'process.env.HAWSER_DEV_SERVER': JSON.stringify(devServer ?? '') } },
    output: {
      dir,
      format: 'cjs',
      entryFileNames: '[name].cjs',
      chunkFileNames: 'chunks/[name]-[hash].cjs',
      // Node's loader for ES modules takes longer to start than most chunks take to load.
      dynamicImportInCjs: false,
      // V8 stores ASCII source at one byte per character, and compiles it faster.
      charset: 'ascii',
      comments: { jsdoc: false },
      strict: true,
      cleanDir: true,
    },
  };
}

/** @param {string} folder @param {string} [devServer] */
export function cliBundle(folder, devServer) {
  return nodeBundle({ hawser: 'cli/main.ts' }, join(folder, 'cli'), devServer);
}

/** @param {string} folder @param {string} [devServer] */
export function electronBundle(folder, devServer) {
  const input = { main: 'electron/main.ts', worker: 'electron/worker.ts', preload: 'electron/preload.ts' };
  const bundle = nodeBundle(input, join(folder, 'electron'), devServer);
  return { ...bundle, plugins: [bundle.plugins, originalFs] };
}

export async function buildCli() {
  await build(cliBundle(dist));
  chmodSync(join(dist, 'cli/hawser.cjs'), 0o755);
}

/** One CommonJS build serves `import` too, so that a program never has two copies of a class. */
export async function buildLibrary() {
  const [api, types] = [join(root, 'library/api'), join(dist, 'library/types')];
  await build(nodeBundle({ hawser: 'library/hawser.ts' }, join(dist, 'library')));
  mkdirSync(types, { recursive: true });
  for (const name of readdirSync(api)) {
    const text = readFileSync(join(api, name), 'utf8').replaceAll(".ts';", ".cjs';");
    // Without `export {}`, a declaration file exports all that it declares.
    writeFileSync(join(types, name.replace(/ts$/, 'd.cts')), `/// <reference types="node" />\n${text}export {};\n`);
  }
}

export async function buildElectron() {
  await build(electronBundle(dist));
}

export async function buildRenderer() {
  // With any other value, such as one set by a test runner, Vite bundles React's slow development build.
  process.env.NODE_ENV = 'production';
  const vite = await import('vite');
  await vite.build({ configFile: join(root, 'vite.config.ts'), logLevel: 'warn' });
}
