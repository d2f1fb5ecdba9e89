import { randomUUID } from 'node:crypto';
import type { JsonStore } from '../../../store/json-store.ts';
import { asSuspended, isStorable, layoutStore } from '../../../store/layout.ts';
import type { StoredLayout, WindowTabs } from '../../../store/layout-format.ts';
import type { StoredTab } from '../../../store/tab-format.ts';
import { hostOfSite } from '../../../store/target.ts';
import { Emitter, Mutex } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import { HawserError } from '../../../wire/errors.ts';
import { checkTabLimits, MAX_WINDOWS } from './limits.ts';

interface WindowLayout extends WindowTabs {
  /** Moved here, and not yet taken by the page. They are kept apart, or a save that is on its way would drop them. */
  arriving: StoredTab[];
}

function tabsOf({ tabs, activeId, arriving }: WindowLayout): WindowTabs {
  const added = arriving.filter(({ id }) => !tabs.some((tab) => tab.id === id));
  return { tabs: [...tabs, ...added], activeId: arriving.at(-1)?.id ?? activeId };
}

/** The tabs of every window. They outlive a window's page, and are written to layout.json for the next start. */
export class Layout {
  readonly changed = new Emitter<void>();
  readonly store: JsonStore<StoredLayout>;
  /** Await it before any other use. It never rejects. */
  readonly loaded: Promise<void>;
  readonly #isOpen: (windowId: string) => boolean;
  readonly #windows = new Map<string, WindowLayout>();
  readonly #writes = new Mutex();
  #nextWrite: Promise<void> | undefined;
  /** A file that could not be read is never written over. */
  #readError: unknown;

  /** `isOpen` is false for a window that exists only here: one of the last run, or a browser tab that was closed. */
  constructor(machine: Machine, isOpen: (windowId: string) => boolean) {
    this.#isOpen = isOpen;
    this.store = layoutStore(machine);
    this.loaded = this.store.read().then(
      ({ windows }) => {
        for (const { id, tabs, activeId } of windows)
          this.#windows.set(id, { tabs: tabs.map(asSuspended), activeId, arriving: [] });
      },
      (error) => {
        this.#readError = error;
      },
    );
  }

  get windows(): StoredLayout['windows'] {
    return [...this.#windows].map(([id, window]) => ({ id, ...tabsOf(window) }));
  }

  has(windowId: string): boolean {
    return this.#windows.has(windowId);
  }

  /** The ids of the hosts that a window shows. A suspended tab shows none. */
  hostsIn(windowId: string): string[] {
    const window = this.#windows.get(windowId);
    return (window ? tabsOf(window).tabs : [])
      .flatMap((tab) => (tab.kind === 'panes' && !tab.suspended ? tab.panes : []))
      .flatMap(({ host }) => hostOfSite(host) ?? []);
  }

  /** The ids of the open windows that have this pane. */
  openWindowsWith(paneId: string): string[] {
    const hasPane = (tab: StoredTab) => tab.kind === 'panes' && tab.panes.some(({ id }) => id === paneId);
    return this.windows.filter(({ id, tabs }) => this.#isOpen(id) && tabs.some(hasPane)).map(({ id }) => id);
  }

  /** The tabs for a page that has loaded. A window that is not known takes over those of one that is not open. */
  open(windowId: string): WindowTabs {
    const window = this.#windows.get(windowId) ?? this.#adopt(windowId);
    const current = tabsOf(window);
    Object.assign(window, current, { arriving: [] });
    this.changed.emit();
    return current;
  }

  /** Adds a window without tabs, and returns its id. */
  add(windowId: string = randomUUID()): string {
    if (this.#windows.size >= MAX_WINDOWS) {
      for (const { id, tabs } of this.windows) if (tabs.length === 0 && !this.#isOpen(id)) this.#windows.delete(id);
    }
    if (this.#windows.size >= MAX_WINDOWS)
      throw new HawserError('limit', `Hawser keeps at most ${MAX_WINDOWS} windows. Close one first.`);
    this.#windows.set(windowId, { tabs: [], arriving: [] });
    return windowId;
  }

  /** Replaces a window's tabs with what its page shows. Resolves when they are on the disk. */
  async update(windowId: string, { tabs, activeId }: WindowTabs): Promise<void> {
    checkTabLimits(tabs, 'These tabs will not come back after a reload or a restart.');
    Object.assign(this.#find(windowId), { tabs, activeId });
    await this.write();
  }

  /** Fails, and changes nothing, if `to` has gone or is full. */
  move(tabs: readonly StoredTab[], from: string, to: string): void {
    const [source, target] = [this.#find(from), this.#find(to)];
    checkTabLimits([...tabsOf(target).tabs, ...tabs], 'Nothing was moved.');
    const stays = ({ id }: StoredTab) => !tabs.some((tab) => tab.id === id);
    source.tabs = source.tabs.filter(stays);
    source.arriving = source.arriving.filter(stays);
    target.arriving = [...target.arriving.filter(stays), ...tabs];
  }

  /** Moves every tab of `from`, and forgets that window. */
  merge(from: string, to: string): void {
    this.move(tabsOf(this.#find(from)).tabs, from, to);
    this.#windows.delete(from);
  }

  arrivingIn(windowId: string): readonly StoredTab[] {
    return this.#windows.get(windowId)?.arriving ?? [];
  }

  /** The page has taken the tab, and has it in its saves from now on. */
  arrived(windowId: string, tab: StoredTab): void {
    const window = this.#windows.get(windowId);
    if (window) window.arriving = window.arriving.filter((other) => other !== tab);
  }

  /** Reports a change, and stores it. Changes made while a write is waiting to start are included in that write. */
  write(): Promise<void> {
    this.changed.emit();
    this.#nextWrite ??= this.#writes.runExclusive(async () => {
      this.#nextWrite = undefined;
      if (this.#readError) throw this.#readError;
      const windows = this.windows
        .map((window) => ({ ...window, tabs: window.tabs.filter(isStorable) }))
        .filter(({ id, tabs }) => tabs.length > 0 || this.#isOpen(id));
      await this.store.update((stored) => void Object.assign(stored, { windows }));
    });
    return this.#nextWrite;
  }

  /** Resolves when every write has ended. */
  async flush(): Promise<void> {
    await this.loaded;
    await this.#writes.runExclusive(async () => {});
  }

  #find(windowId: string): WindowLayout {
    const window = this.#windows.get(windowId);
    if (!window) throw new HawserError('not-found', 'That window has been closed.');
    return window;
  }

  #adopt(windowId: string): WindowLayout {
    const left = this.windows.findLast(({ id, tabs }) => tabs.length > 0 && !this.#isOpen(id));
    if (!left) return this.#find(this.add(windowId));
    const window = this.#find(left.id);
    this.#windows.delete(left.id);
    this.#windows.set(windowId, window);
    return window;
  }
}
