import { app, type BrowserWindow, dialog } from 'electron';
import { reportUnexpectedError } from '../core/app/unexpected-errors.ts';
import type { CoreThread } from './core-thread.ts';
import { bringToFront } from './window.ts';

async function confirmQuit(window: BrowserWindow, work: string[]): Promise<boolean> {
  bringToFront(window);
  const { response } = await dialog.showMessageBox(window, {
    type: 'warning',
    message: 'Quit Hawser?',
    detail: `${work.join('\n')}\nQuitting stops that work.`,
    buttons: ['Keep working', 'Quit'],
    defaultId: 0,
    cancelId: 0,
    noLink: true,
  });
  return response === 1;
}

/** Hiding a full-screen window would leave a black screen behind, so it leaves full screen first. */
function hide(window: BrowserWindow): void {
  if (window.isFullScreen()) window.once('leave-full-screen', () => window.hide()).setFullScreen(false);
  else window.hide();
}

/**
 * Intercepts every way of quitting: asks for confirmation if work is in progress, then closes the core and runs
 * `finish`.
 */
export function guardQuit(core: CoreThread, window: () => BrowserWindow | undefined, finish: () => unknown): void {
  let state: 'running' | 'deciding' | 'closed' = 'running';

  async function closeIfAgreed(): Promise<boolean> {
    const work = await core.call('lifecycle.workUnderWay');
    const parent = window();
    if (work.length > 0 && parent && !(await confirmQuit(parent, work))) return false;
    await Promise.all([core.call('lifecycle.close'), finish()]);
    await core.terminate();
    return true;
  }

  app.on('before-quit', async (event) => {
    if (state === 'closed') return;
    event.preventDefault();
    if (state === 'deciding') return;
    state = 'deciding';
    const agreed = await closeIfAgreed().catch((thrown) => {
      reportUnexpectedError(thrown);
      return true;
    });
    state = agreed ? 'closed' : 'running';
    if (agreed) app.quit();
  });

  app.on('browser-window-created', (_event, created) => {
    created.on('close', (event) => {
      if (state === 'closed') return;
      event.preventDefault();
      // On macOS an app keeps running without its window. Hiding the window keeps the terminals alive.
      if (process.platform === 'darwin') hide(created);
      else app.quit();
    });
  });
}
