import { type BrowserWindow, dialog } from 'electron';
import { reportUnexpectedError } from '../core/app/unexpected-errors.ts';
import { mainLog, writeLog } from './log.ts';
import { bringToFront } from './window.ts';

/** A page that crashes as it loads would otherwise be reloaded without end. */
const MAX_CRASHES = 3;
const WITHIN_MS = 60_000;

async function wantsAnotherTry(window: BrowserWindow): Promise<boolean> {
  const { path } = await mainLog();
  bringToFront(window);
  const { response } = await dialog.showMessageBox(window, {
    type: 'error',
    message: 'Hawser’s window keeps crashing',
    detail: `Transfers and tunnels go on. You can also try again later, from the View menu.\n\nThe log is in ${path}`,
    buttons: ['Try again', 'Not now'],
    defaultId: 0,
    cancelId: 1,
    noLink: true,
  });
  return response === 0;
}

export function reloadAfterCrashes(window: BrowserWindow): void {
  let times: number[] = [];

  async function recover({ reason, exitCode }: Electron.RenderProcessGoneDetails): Promise<void> {
    const now = performance.now();
    times = [...times.filter((time) => now - time < WITHIN_MS), now];
    await writeLog('error', `The window’s process has ended: ${reason}, status ${exitCode}.`);
    if (window.isDestroyed() || (times.length >= MAX_CRASHES && !(await wantsAnotherTry(window)))) return;
    if (!window.isDestroyed()) window.webContents.reload();
  }

  window.webContents.on('render-process-gone', (_event, details) => {
    if (details.reason !== 'clean-exit') recover(details).catch(reportUnexpectedError);
  });
}
