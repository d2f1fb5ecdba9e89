import { once } from 'node:events';
import { join } from 'node:path';
import { app, BrowserWindow, nativeTheme, type Rectangle, screen } from 'electron';
import { Mutex, sleep } from '../core/system/async.ts';
import { writeLog } from './log.ts';
import { PAGE_URL } from './page.ts';
import { fitToDisplays, frameCorrection, saveWindowState, type WindowState } from './window-state.ts';

/** Saving is debounced, because a drag moves the window many times a second. */
const SAVE_DELAY_MS = 500;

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

/** `folder` is the folder of the Electron bundle. */
export function openWindow(folder: string, state: WindowState | undefined): BrowserWindow {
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
    // Shown until the page paints, so that a dark desktop gets no white flash.
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#0e1116' : '#f3f5f7',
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
  // Fails only when a reload or a quit interrupts it.
  window.loadURL(PAGE_URL).catch(() => {});
  // On other systems the icon is part of the executable.
  if (process.platform === 'linux') window.setIcon(join(folder, '..', 'renderer', 'icon.png'));
  const workAreas = screen.getAllDisplays().map(({ workArea }) => workArea);
  const bounds = state && fitToDisplays(state, workAreas, screen.getPrimaryDisplay().workArea);
  if (bounds) window.setBounds(bounds);
  void Promise.race([once(window.webContents, 'dom-ready'), sleep(MAX_HIDDEN_MS)]).then(() => {
    if (!window.isDestroyed()) reveal(window, bounds, state?.maximised);
  });
  return window;
}

function reveal(window: BrowserWindow, bounds?: Rectangle, maximised = false): void {
  if (bounds && process.platform === 'linux') {
    if (maximised) window.once('unmaximize', () => correctForFrame(window, bounds));
    else correctForFrame(window, bounds);
  }
  if (maximised) window.maximize();
  window.show();
}

export function bringToFront(window: BrowserWindow): void {
  if (window.isDestroyed()) return;
  if (process.platform === 'darwin') app.show();
  if (window.isMinimized()) window.restore();
  window.show();
}

/** Saves the window's state after each change. Returns a function that saves a pending change at once, for quitting. */
export function trackWindowState(window: BrowserWindow, path: string): () => Promise<void> {
  const mutex = new Mutex();
  let unsaved: WindowState | undefined;
  let timer: NodeJS.Timeout | undefined;

  function save(): Promise<void> {
    const state = unsaved;
    unsaved = undefined;
    clearTimeout(timer);
    return mutex
      .runExclusive(async () => state && saveWindowState(path, state))
      .catch((error) => writeLog('warning', `The window’s position was not saved: ${error}`));
  }

  function changed(): void {
    // In these states the bounds do not show what the window will be restored to.
    if (!window.isVisible() || window.isMinimized() || window.isFullScreen()) return;
    unsaved = { ...window.getNormalBounds(), maximised: window.isMaximized() };
    clearTimeout(timer);
    timer = setTimeout(save, SAVE_DELAY_MS);
  }

  window.on('resize', changed).on('move', changed).on('maximize', changed).on('unmaximize', changed);
  return save;
}
