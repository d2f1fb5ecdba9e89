/** Runs before any package is installed, so it imports only Node's own modules. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './paths.mjs';

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

function matchesLock() {
  /** @type {Record<string, { version: string, optional?: boolean }>} */
  const packages = readJson('package-lock.json').packages;
  return Object.entries(packages).every(([folder, { version, optional }]) => {
    const manifest = join(folder, 'package.json');
    return existsSync(join(root, manifest)) ? folder === '' || readJson(manifest).version === version : optional;
  });
}

function checkNode() {
  const oldest = readJson('package.json').engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    throw new Error(`Hawser needs Node.js ${oldest} or later, and this is ${process.versions.node}.`);
  }
}

export function installNpmPackages() {
  checkNode();
  if (matchesLock()) return;
  console.error('Installing npm packages…');
  // --global=false overrides the setting that a script inherits from `npm install --global`.
  const command = 'npm ci --global=false --include=dev --no-audit --no-fund --loglevel=error';
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error('"npm ci" failed, for the reason above.');
}

/**
 * Prints the error's message, without a stack trace, and exits with status 1.
 * @param {unknown} thrown
 * @returns {never}
 */
export function exitWithError(thrown) {
  console.error(thrown instanceof Error ? thrown.message : thrown);
  process.exit(1);
}
