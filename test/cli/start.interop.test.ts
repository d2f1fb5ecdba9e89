import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dist } from '../../build/paths.mjs';
import { runCli, startCli } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const ADDRESS = /^http:\/\/127\.0\.0\.1:\d+\/#[\w-]{43}\n$/;

/** The built command beside a mock of Electron's package, and a browser that only notes its address. */
function installedWith({ installer = 'process.exit(1)', binary = '' }) {
  const folder = scratch('installed');
  const electron = join(folder, 'node_modules/electron');
  cpSync(join(dist, 'cli'), join(folder, 'dist/cli'), { recursive: true });
  mkdirSync(electron, { recursive: true });
  writeFileSync(join(electron, 'package.json'), '{}');
  writeFileSync(join(electron, 'install.js'), installer);
  writeFileSync(join(electron, 'index.js'), `module.exports = __dirname + '/binary';`);
  writeFileSync(join(electron, 'binary'), `#!/bin/sh\n${binary}`, { mode: 0o755 });
  for (const opener of ['xdg-open', 'open']) {
    writeFileSync(join(folder, opener), '#!/bin/sh\necho "$1" >"$HOME/opened"', { mode: 0o755 });
  }
  const env = { DISPLAY: ':none', PATH: `${folder}:${process.env.PATH}` };
  return { home: folder, script: join(folder, 'dist/cli/hawser.cjs'), env };
}

test.each([
  ['The Electron binary is not available', {}],
  ['Electron could not start', { installer: '', binary: 'exit 127' }],
])('%s: one line says so, and the browser opens', async (obstacle, mock) => {
  const installed = installedWith(mock);
  const cli = startCli([], installed);
  await cli.waitFor('\n');
  expect(cli.stdout()).toMatch(ADDRESS);
  await expect.poll(() => readFileSync(join(installed.home, 'opened'), 'utf8')).toBe(cli.stdout());
  cli.child.kill();
  expect(await cli.finished).toMatchObject({
    status: 0,
    stderr: `${obstacle}, so Hawser is starting in browser mode.\n`,
  });
});

test('where Electron is available, it gets the app and DEST', async () => {
  const installed = installedWith({ installer: '', binary: 'echo "$@"' });
  const sandbox = process.platform === 'linux' && process.getuid?.() === 0 ? '--no-sandbox ' : '';
  expect(await runCli(['ssh://web'], installed)).toMatchObject({
    status: 0,
    stdout: `${sandbox}${installed.home}/dist/electron/main.cjs --typed -- ssh://web\n`,
    stderr: '',
  });
});

test.each([
  [['--no-open'], '--no-open goes with --browser'],
  [['--browzer'], 'There is no flag --browzer'],
  [['shh', 'web'], 'There is no command shh'],
  [['--browser', 'ssh://web:99999'], '99999'],
])('hawser %j starts nothing and says why', async (words, reason) => {
  expect(await runCli(words)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(reason) });
});
