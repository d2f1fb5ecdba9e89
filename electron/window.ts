import { once } from 'node:events';
import { join } from 'node:path';
import { app, BrowserWindow, nativeTheme, type Rectangle, screen } from 'electron';
import { sleep } from '../core/system/async.ts';
import { PAGE_URL } from './page.ts';
import { pageDrawsMenuBar } from './platform.ts';
import { backgroundColour } from './theme.ts';
import { fitToDisplays, frameCorrection, type Place } from './window-state.ts';

/**
 * If the page takes longer than this to load, the window is shown anyway, so that the user sees that Hawser has
 * started.
 */
const MAX_HIDDEN_MS = 1000;

/** How long to poll for the window manager to add its frame. Any later move is taken to be the user's. */
const FRAME_POLLING = { attempts: 15, intervalMs: 200 };

function correctForFrame(window: BrowserWindow, wanted: Rectangle, attempts = FRAME_POLLING.attempts): void {
  setTimeout(() => {
    if (window.isDestroyed()) return;
    const position = frameCorrection(wanted, window.getBounds());
    if (position) window.setPosition(...position);
    else if (attempts > 1) correctForFrame(window, wanted, attempts - 1);
  }, FRAME_POLLING.intervalMs);
}

/** It shows only while the page has crashed, for the item that brings the page back. */
function hideNativeMenuBar(window: BrowserWindow): void {
  const show = (visible: boolean) => () => window.isDestroyed() || window.setMenuBarVisibility(visible);
  window.setMenuBarVisibility(false);
  window.webContents.on('render-process-gone', show(true)).on('did-start-loading', show(false));
  window.on('leave-full-screen', show(false));
}

/** `folder` is the folder of the Electron bundle. */
export function openWindow(folder: string, state: Place | undefined, inBackground: boolean): BrowserWindow {
  const window = new BrowserWindow({
    title: 'Hawser',
    width: 1280,
    height: 800,
    minWidth: 900,
    minHeight: 600,
    useContentSize: true,
    // A page that is allowed to paint first waits for the GPU process to start. A hidden one runs its scripts
    // meanwhile.
    show: false,
    paintWhenInitiallyHidden: false,
    backgroundColor: backgroundColour(),
    // Asks a GTK desktop for its dark frame.
    darkTheme: nativeTheme.shouldUseDarkColors,
    webPreferences: {
      preload: join(folder, 'preload.cjs'),
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
      spellcheck: false,
      // xterm processes output on timers, so throttling them would stall a remote program while the window is hidden.
      backgroundThrottling: false,
    },
  });
  if (pageDrawsMenuBar(process.platform)) hideNativeMenuBar(window);
  // Fails only when a reload or a quit interrupts it.
  window.loadURL(PAGE_URL).catch(() => {});
  // On other systems the icon is part of the executable.
  if (process.platform === 'linux') window.setIcon(join(folder, '..', 'renderer', 'icon.png'));
  const workAreas = screen.getAllDisplays().map(({ workArea }) => workArea);
  const bounds = state && fitToDisplays(state, workAreas, screen.getPrimaryDisplay().workArea);
  if (bounds) window.setBounds(bounds);
  void Promise.race([once(window.webContents, 'dom-ready'), sleep(MAX_HIDDEN_MS)]).then(() => {
    if (window.isDestroyed()) return;
    applyPlace(window, bounds, state?.maximised);
    if (inBackground) window.showInactive();
    else window.show();
  });
  return window;
}

function applyPlace(window: BrowserWindow, bounds?: Rectangle, maximised = false): void {
  if (bounds && process.platform === 'linux') {
    if (maximised) window.once('unmaximize', () => correctForFrame(window, bounds));
    else correctForFrame(window, bounds);
  }
  if (maximised) window.maximize();
}

export function bringToFront(window: BrowserWindow): void {
  if (window.isDestroyed()) return;
  if (process.platform === 'darwin') app.show();
  if (window.isMinimized()) window.restore();
  window.show();
}
