/** `npm run bench`: installs any missing packages, builds, and runs test/bench. */
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { exitWithError, installNpmPackages } from './npm-packages.mjs';
import { root } from './paths.mjs';
import { installSystemPackages } from './system-packages.mjs';
import { findTestElectron, obtainTestElectron } from './test-electron.mjs';

/** Kept out of package.json, so that only the benchmark waits for its native add-on to compile. */
function installSsh2() {
  const prefix = join(root, 'node_modules', '.cache', 'bench');
  const folder = join(prefix, 'node_modules', 'ssh2');
  const words = ['install', '--prefix', prefix, '--no-audit', '--no-fund', '--loglevel=error', 'ssh2@1.17.0'];
  if (!existsSync(folder)) execFileSync('npm', words, { stdio: ['ignore', 2, 2] });
  return folder;
}

try {
  installNpmPackages();
  installSystemPackages();
  obtainTestElectron();
  process.env.HAWSER_TEST_ELECTRON = findTestElectron();
  process.env.HAWSER_BENCH_SSH2 = installSsh2();
  const { runnerImport } = await import('vite');
  // The benchmark runs at the module's top level: once this import resolves, Vite's runner is closed and the core's
  // dynamic imports would fail.
  await runnerImport(join(root, 'test/bench/main.ts'), { logLevel: 'warn' });
  process.exit(0);
} catch (thrown) {
  exitWithError(thrown);
}
