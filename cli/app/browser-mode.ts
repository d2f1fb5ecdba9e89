import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { type App, createApp } from '../../core/app/app.ts';
import { catchUnhandledErrors } from '../../core/app/unexpected-errors.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { startBrowserServer } from './browser-server.ts';
import { browserCommand, hasDisplay } from './platform.ts';

/** Standard output carries only addresses, so that a script can read them. */
export async function runBrowserMode(dist: string, open: boolean, destination?: string): Promise<number> {
  catchUnhandledErrors();
  const machine = thisMachine();
  const app = createApp({ machine });
  if (destination) app.launch(destination);
  const server = await startBrowserServer(app, join(dist, 'renderer'));
  const stopped = untilStopped(app);

  const address = server.newAddress();
  console.log(address);
  if (open && hasDisplay(machine)) openInBrowser(address);
  const keyboard = mayReadInput() ? createInterface({ input: process.stdin, terminal: false }) : undefined;
  keyboard?.on('line', () => console.log(server.newAddress()));
  if (keyboard && process.stdin.isTTY) console.error('The address works once. Enter gives another; Ctrl+C quits.');

  await stopped;
  keyboard?.close();
  server.close();
  await app.close();
  return 0;
}

function openInBrowser(address: string): void {
  const [program, ...programArguments] = browserCommand(process.platform, address);
  spawn(program, programArguments, { stdio: 'ignore', detached: true })
    .on('error', () => console.error('No browser could be started. Open the address above yourself.'))
    .unref();
}

/** A background job that reads its terminal is suspended, and every transfer with it. */
function mayReadInput(): boolean {
  if (!process.stdin.isTTY || process.platform === 'win32') return true;
  const { stdout, error } = spawnSync('ps', ['-o', 'stat=', '-p', String(process.pid)], { encoding: 'utf8' });
  return error !== undefined || stdout.includes('+');
}

/** npm forwards the SIGINT that the terminal has already sent to both processes, so one key press can arrive twice. */
const SAME_PRESS_MILLISECONDS = 250;
const CONFIRM_MILLISECONDS = 10_000;

function untilStopped(app: App): Promise<void> {
  return new Promise((resolve) => {
    let pressedAt = Number.NEGATIVE_INFINITY;
    process.on('SIGTERM', resolve).on('SIGHUP', resolve);
    process.on('SIGINT', async () => {
      const sincePress = performance.now() - pressedAt;
      if (sincePress < SAME_PRESS_MILLISECONDS) return;
      if (sincePress < CONFIRM_MILLISECONDS) return resolve();
      pressedAt = performance.now();
      const work = await app.workUnderWay();
      if (work.length === 0) resolve();
      else console.error(`\n${work.join(' ')} Press Ctrl+C again to quit anyway.`);
    });
  });
}
