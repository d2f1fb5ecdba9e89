import { type BrowserWindow, type Point, screen } from 'electron';
import { FIRST_WINDOW_ID } from '../core/store/window-id.ts';
import { Emitter, Mutex } from '../core/system/async.ts';
import { HawserError } from '../core/wire/errors.ts';
import { writeLog } from './log.ts';
import { bringToFront, openWindow } from './window.ts';
import { type Place, placeNear, placesIn, readWindowState, saveWindowState, stateOf } from './window-state.ts';

/** Saving is debounced, because a drag moves the window many times a second. */
const SAVE_DELAY_MS = 500;

const placeOf = (window: BrowserWindow): Place => ({ ...window.getNormalBounds(), maximised: window.isMaximized() });

/** The app's windows, by the ids that the core's layout knows them by. It keeps their places in window.json. */
export class AppWindows {
  readonly opened = new Emitter<{ id: string; window: BrowserWindow }>();
  /** Fires when another window becomes the last focused one. */
  readonly focusChanged = new Emitter<void>();
  /** The window that had the focus when Hawser last quit. It opens without waiting for the core. */
  readonly firstId: string;
  readonly #bundleFolder: string;
  readonly #statePath: string;
  /** The last focused window comes first. */
  #open: { id: string; window: BrowserWindow }[] = [];
  readonly #places: Map<string, Place>;
  readonly #saving = new Mutex();
  #quitting = false;
  #saveTimer: NodeJS.Timeout | undefined;

  constructor(bundleFolder: string, statePath: string) {
    this.#bundleFolder = bundleFolder;
    this.#statePath = statePath;
    const state = readWindowState(statePath);
    this.firstId = state?.id ?? FIRST_WINDOW_ID;
    this.#places = placesIn(state);
  }

  get all(): readonly { id: string; window: BrowserWindow }[] {
    return this.#open;
  }

  get lastFocused(): BrowserWindow | undefined {
    return this.#open[0]?.window;
  }

  find(id: string | undefined): BrowserWindow | undefined {
    return this.#open.find((one) => one.id === id)?.window;
  }

  get(id: string): BrowserWindow {
    const window = this.find(id);
    if (!window) throw new HawserError('closed', 'That window has been closed.');
    return window;
  }

  /** The id of the window at this point of the screen. Where they overlap, the last focused one is taken to be on top. */
  idAt({ x, y }: Point): string | undefined {
    return this.#open.find(({ window }) => {
      const { x: left, y: top, width, height } = window.getBounds();
      const isOver = x >= left && x < left + width && y >= top && y < top + height;
      return isOver && window.isVisible() && !window.isMinimized();
    })?.id;
  }

  /** Brings a window to the front. A new one opens at the point `at`, or else beside the last focused window. */
  show(id: string, at?: Point): void {
    const window = this.find(id);
    if (window) bringToFront(window);
    else this.#add(id, false, at);
    this.#noteFocus(id);
  }

  /** Opens the other windows of the last run, and leaves the focus where it is. */
  async restore(ids: readonly string[]): Promise<void> {
    const missing = ids.filter((id) => !this.find(id));
    await Promise.all(
      missing.map((id) => new Promise((resolve) => this.#add(id, true).once('show', () => resolve(id)))),
    );
    if (missing.length > 0 && this.lastFocused?.isFocused()) this.lastFocused.moveTop();
  }

  /** Saves a pending change at once, and no later one: the windows that close as Hawser quits are to come back. */
  saveForQuit(): Promise<void> {
    this.#quitting = true;
    return this.#save();
  }

  #save(): Promise<void> {
    const state =
      this.#saveTimer &&
      stateOf(
        this.#open.map(({ id }) => id),
        this.#places,
      );
    clearTimeout(this.#saveTimer);
    this.#saveTimer = undefined;
    return this.#saving
      .runExclusive(async () => state && saveWindowState(this.#statePath, state))
      .catch((error) => writeLog('warning', `The windows’ positions were not saved: ${error}`));
  }

  #add(id: string, inBackground: boolean, at?: Point): BrowserWindow {
    const beside = this.lastFocused?.getNormalBounds();
    const place = this.#places.get(id) ?? (beside && placeNear(beside, screen.getDisplayMatching(beside).workArea, at));
    const window = openWindow(this.#bundleFolder, place, inBackground);
    this.#open = [...this.#open, { id, window }];
    this.#places.set(id, place ?? placeOf(window));
    const notePlace = () => {
      // In these states the bounds do not show what the window will be restored to.
      if (!window.isVisible() || window.isMinimized() || window.isFullScreen()) return;
      this.#places.set(id, placeOf(window));
      this.#saveSoon();
    };
    window.on('resize', notePlace).on('move', notePlace).on('maximize', notePlace).on('unmaximize', notePlace);
    window.on('focus', () => this.#noteFocus(id));
    window.on('closed', () => {
      this.#open = this.#open.filter((one) => one.id !== id);
      this.#places.delete(id);
      this.#saveSoon();
      this.focusChanged.emit();
    });
    this.opened.emit({ id, window });
    if (this.#open.length > 1) this.#saveSoon();
    return window;
  }

  #noteFocus(id: string): void {
    if (this.#open[0]?.id === id) return;
    this.#open = [...this.#open.filter((one) => one.id === id), ...this.#open.filter((one) => one.id !== id)];
    this.#saveSoon();
    this.focusChanged.emit();
  }

  #saveSoon(): void {
    if (this.#quitting) return;
    clearTimeout(this.#saveTimer);
    this.#saveTimer = setTimeout(() => this.#save(), SAVE_DELAY_MS);
  }
}
