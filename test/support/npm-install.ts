/** Hawser as a user gets it through npm. */
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { root } from '../../build/paths.mjs';
import { copySources } from './checkout.ts';
import { ELECTRON_FLAGS, electronPath } from './electron.ts';
import { startRegistry } from './registry.ts';
import { scratch } from './scratch.ts';

const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

/** Electron's package as it is after its download, with the tests' Electron for the binary. */
function downloadedElectron() {
  const [real, folder] = [join(root, 'node_modules/electron'), scratch('electron')];
  const { name, version } = readJson(join(real, 'package.json'));
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, version }));
  cpSync(join(real, 'index.js'), join(folder, 'index.js'));
  writeFileSync(join(folder, 'path.txt'), 'electron');
  mkdirSync(join(folder, 'dist'));
  const words = [electronPath(), ...ELECTRON_FLAGS].map((word) => `'${word}'`).join(' ');
  writeFileSync(join(folder, 'dist/electron'), `#!/bin/sh\nexec ${words} "$@"\n`, { mode: 0o755 });
  return folder;
}

/**
 * Puts the sources in a git repository, with a registry for their dependencies. Returns a function that installs them.
 */
export async function publishSources() {
  const home = scratch('npm');
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    GIT_CONFIG_NOSYSTEM: '1',
    npm_config_registry: await startRegistry({ electron: downloadedElectron() }),
    npm_config_globalconfig: join(home, 'npmrc'),
    npm_config_prefix: join(home, 'global'),
    npm_config_noproxy: '127.0.0.1',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  };
  const run = async (cwd: string, program: string, ...words: string[]) =>
    (await promisify(execFile)(program, words, { cwd, env })).stdout.trim();

  // Installing the build tools into npm's clone would take a minute, so they are resolved from a parent folder instead.
  symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'));
  const sources = copySources(join(home, 'hawser'));
  const manifest = join(sources, 'package.json');
  writeFileSync(manifest, JSON.stringify({ ...readJson(manifest), devDependencies: undefined }));
  await run(sources, 'git', 'init');
  await run(sources, 'git', 'add', '.');
  await run(sources, 'git', '-c', 'user.name=test', '-c', 'user.email=', 'commit', '-qm', 'Sources');

  /** Installs into a new project, and returns its folder. */
  return async function installFrom(kind: 'tarball' | 'git URL', flags: string[] = []) {
    const pack = async () => join(sources, await run(sources, 'npm', 'pack', '--silent'));
    const [project, from] = [scratch('project'), kind === 'tarball' ? await pack() : `git+${pathToFileURL(sources)}`];
    writeFileSync(join(project, 'package.json'), '{}');
    await run(project, 'npm', 'install', ...flags, from);
    return project;
  };
}
