/** The app as a release has it. This file and its tests also run on macOS and Windows. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { chromium } from '@playwright/test';
import { ELECTRON_FLAGS, electronPath, scratchEnvironment, virtualScreen } from './electron.ts';
import { scratch } from './scratch.ts';

/** Packages the current build into a scratch folder that is laid out like release/, and returns that folder. */
export async function packageForLinux() {
  const folder = scratch('release');
  const script = fileURLToPath(new URL('package-for-linux.mjs', import.meta.url));
  await promisify(execFile)(process.execPath, [script, electronPath(), folder], { env: scratchEnvironment(folder) });
  return folder;
}

function environmentIn(home: string) {
  if (process.platform !== 'win32') return scratchEnvironment(home);
  // Windows needs much of its environment, and Chromium needs these folders.
  for (const name of ['Roaming', 'Local']) mkdirSync(join(home, 'AppData', name), { recursive: true });
  return { ...process.env, USERPROFILE: home, HAWSER_HOME: join(home, '.hawser') };
}

/** These avoid the real keychain, WebGL (whose terminal has no text in the DOM) and a container's small /dev/shm. */
const FLAGS = [
  ...ELECTRON_FLAGS,
  '--use-mock-keychain',
  '--password-store=basic',
  '--disable-3d-apis',
  '--disable-dev-shm-usage',
];

/** Connects through Chromium's debugging port. Playwright's launcher needs Node's inspector, which a fuse turns off. */
export async function launchPackaged(executable: string, home: string, words: string[] = [], env = {}) {
  const child = spawn(executable, [...FLAGS, '--remote-debugging-port=0', ...words], {
    cwd: home,
    env: { ...environmentIn(home), ...(await virtualScreen()), ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const exited = once(child, 'exit');
  let log = '';
  const address = await new Promise<string>((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      log += chunk;
      const [, found] = /DevTools listening on (\S+)\s/.exec(log) ?? [];
      if (found) resolve(found);
    });
    exited.then(() => reject(new Error(`The packaged app did not start:\n${log}`)), reject);
  });
  const browser = await chromium.connectOverCDP(address, { noDefaults: true });
  const [context] = browser.contexts();
  return {
    page: context.pages()[0] ?? (await context.waitForEvent('page')),
    log: () => log,
    kill,
    /** As the Quit command does. Gives the exit status. */
    async quit() {
      // The app may be gone before it answers.
      (await browser.newBrowserCDPSession()).send('Browser.close').catch(() => {});
      return (await exited)[0];
    },
  };
}
