/**
 * Shows long-running work outside the window (dock or taskbar progress, and notifications), and prevents sleep during
 * it.
 */
import { app, Notification, powerSaveBlocker } from 'electron';
import { service } from '../core/app/rpc/service.ts';
import type { AppWindows } from './app-windows.ts';
import { writeLog } from './log.ts';
import { notificationBody } from './platform.ts';
import { indicatorsContract } from './thread-contracts.ts';
import { bringToFront } from './window.ts';

/** More than any system shows. A path or a server's message may be far longer. */
const MAX_TITLE_CHARACTERS = 120;
const MAX_BODY_CHARACTERS = 400;

const clipped = (text: string, most: number) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function createActivityIndicators(windows: AppWindows) {
  let blocker: number | undefined;
  /**
   * The latest notification for success and for failure, so that they do not pile up and a success never hides a
   * failure. Without a reference, a notification is garbage-collected and its click is lost.
   */
  const shown = new Map<boolean, Notification>();

  app.on('browser-window-focus', () => {
    for (const notification of shown.values()) notification.close();
    shown.clear();
  });

  return service(indicatorsContract, {
    show({ awake, progress = -1, stalled, windowIds }) {
      if (awake) blocker ??= powerSaveBlocker.start('prevent-app-suspension');
      else if (blocker !== undefined) {
        powerSaveBlocker.stop(blocker);
        blocker = undefined;
      }
      const owners = windows.all.filter(({ id }) => windowIds?.includes(id));
      const showing = owners.length > 0 ? owners : windows.all.slice(0, 1);
      // Clear first: on macOS and Linux, all the windows share one bar.
      for (const one of windows.all) if (!showing.includes(one)) one.window.setProgressBar(-1, { mode: 'none' });
      const mode = progress < 0 ? 'none' : stalled ? 'paused' : 'normal';
      for (const { window } of showing) window.setProgressBar(progress, { mode });
    },

    announce({ title, text, failed, windowId }) {
      // Every window shows the work, so one that has the focus is enough.
      if (windows.all.some(({ window }) => window.isFocused()) || !Notification.isSupported()) return;
      const body = notificationBody(process.platform, clipped(text, MAX_BODY_CHARACTERS));
      const notification = new Notification({ title: clipped(title, MAX_TITLE_CHARACTERS), body, silent: !failed });
      notification.on('click', () => {
        const window = windows.find(windowId) ?? windows.lastFocused;
        if (window) bringToFront(window);
      });
      // From Electron 42 on, macOS refuses notifications from an unsigned app.
      notification.on('failed', (_event, error) => void writeLog('warning', `A notification was not shown: ${error}`));
      shown.get(failed)?.close();
      shown.set(failed, notification);
      notification.show();
    },
  });
}
