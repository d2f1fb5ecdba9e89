import { app, type BrowserWindow, dialog } from 'electron';
import { reportUnexpectedError } from '../core/app/unexpected-errors.ts';
import type { AppWindows } from './app-windows.ts';
import type { CoreThread } from './core-thread.ts';
import { closeAction } from './platform.ts';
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
 * Intercepts every way of quitting: asks for confirmation if work is in progress, and then closes the core. Also
 * intercepts the closing of each window.
 */
export function guardQuit(core: CoreThread, windows: AppWindows): void {
  let state: 'running' | 'deciding' | 'closed' = 'running';

  async function closeIfAgreed(): Promise<boolean> {
    const work = await core.call('lifecycle.workUnderWay');
    const parent = windows.lastFocused;
    if (work.length > 0 && parent && !(await confirmQuit(parent, work))) return false;
    await Promise.all([core.call('lifecycle.close'), windows.saveForQuit()]);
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

  windows.opened.on(({ id, window }) => {
    window.on('close', (event) => {
      if (state === 'closed') return;
      event.preventDefault();
      const action = closeAction(process.platform, windows.all.length);
      if (action === 'close') core.call('lifecycle.askToCloseWindow', id).catch(reportUnexpectedError);
      else if (action === 'hide') hide(window);
      else app.quit();
    });
  });
}
