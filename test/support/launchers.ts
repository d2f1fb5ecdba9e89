/** The two ways in which a user starts the app. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { _electron, type Browser, type ElectronApplication, type Page } from '@playwright/test';
import { dist } from '../../build/paths.mjs';
import { ELECTRON_FLAGS, electronPath, virtualScreen } from './electron.ts';

export interface Launched {
  page: Page;
  process: ChildProcess;
  /** In the Electron project. */
  electron?: ElectronApplication;
  /** In the browser project: the one-time address that was printed. */
  address?: string;
  stop(): Promise<void>;
}

export const ELECTRON_MAIN = join(dist, 'electron/main.cjs');

/**
 * A bare destination is passed as the `hawser` command passes it. After `--` it counts as a URL from another program.
 */
export async function launchElectron(env: Record<string, string>, words: string[]): Promise<Launched> {
  const electron = await _electron.launch({
    executablePath: electronPath(),
    args: [...ELECTRON_FLAGS, ELECTRON_MAIN, ...(words[0] === '--' ? [] : ['--typed']), ...words],
    env: { ...env, ...(await virtualScreen()) },
  });
  const process = electron.process();
  async function stop() {
    if (process.exitCode !== null || process.signalCode !== null) return;
    // Nobody is there to answer the native question about work under way.
    await electron.evaluate(({ dialog }) => {
      dialog.showMessageBox = async () => ({ response: 1, checkboxChecked: false });
    });
    await electron.close();
  }
  return { page: await electron.firstWindow(), process, electron, stop };
}

export async function launchBrowserMode(browser: Browser, env: Record<string, string>, words: string[]) {
  const command = [join(dist, 'cli/hawser.cjs'), '--browser', '--no-open', ...words];
  const server = spawn(process.execPath, command, { env, cwd: env.HOME });
  const exited = once(server, 'exit');
  const [address] = await Promise.race([once(createInterface(server.stdout), 'line'), exited]);
  if (typeof address !== 'string') throw new Error(`Browser mode did not start: ${server.stderr.read()}`);
  const context = await browser.newContext({
    viewport: { width: 1280, height: 800 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const page = await context.newPage();
  await page.goto(address);
  async function stop() {
    await context.close();
    server.kill();
    await exited;
  }
  return { page, process: server, address, stop } satisfies Launched;
}
