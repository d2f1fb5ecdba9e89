import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../build/paths.mjs';

const FOLDERS = ['build', 'cli', 'core', 'docs', 'electron', 'library', 'renderer'];
const FILES = ['.gitignore', 'LICENSE', 'README.md', 'package.json', 'tsconfig.base.json', 'vite.config.ts'];

/** Copies the sources, without the lock file, so that a test can build without touching the dist/ that others run. */
export function copySources(to: string) {
  for (const part of [...FOLDERS, ...FILES]) cpSync(join(root, part), join(to, part), { recursive: true });
  return to;
}

/** A copy in which `npm start` can run. Its lock file is empty, so it installs nothing into the real node_modules. */
export function startableCheckout(to: string) {
  symlinkSync(join(root, 'node_modules'), join(copySources(to), 'node_modules'));
  writeFileSync(join(to, 'package-lock.json'), '{ "packages": {} }');
  return to;
}
