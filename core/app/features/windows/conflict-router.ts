import { Emitter } from '../../../system/async.ts';
import { sendLatest } from '../../rpc/latest.ts';
import type { Caller, View } from '../../rpc/service.ts';
import type { Windows } from './windows.ts';

/**
 * Every window lists the same transfers and edits. This decides which one of them asks about each item's conflict: the
 * window that owns the item, for as long as that has a page.
 */
export class ConflictRouter {
  readonly #windows: Windows;
  readonly #changed = new Emitter<void>();
  readonly #watchers = new Map<object, View>();
  /** Window ids, by the id of the item. */
  readonly #owners = new Map<string, string | undefined>();

  constructor(windows: Windows) {
    this.#windows = windows;
  }

  ownerOf(id: string): string | undefined {
    return this.#owners.get(id);
  }

  /** Moves the item's questions to this window. */
  assign(id: string, windowId: string): void {
    this.#owners.set(id, windowId);
    this.#changed.emit();
  }

  /** Forgets the items that are not in `ids`, and gives the new ones to `windowId`. */
  track(ids: readonly string[], windowId: string | undefined): void {
    const current = new Set(ids);
    for (const id of this.#owners.keys()) if (!current.has(id)) this.#owners.delete(id);
    for (const id of current) if (!this.#owners.has(id)) this.#owners.set(id, windowId);
  }

  /** Whether `view` is the one to ask about this item's conflict. */
  asksIn(view: View, id: string, hostIds: readonly string[]): boolean {
    const chosen = this.#windows.choose({ cause: this.#owners.get(id), hostIds }, this.#watchers.values());
    if (chosen) this.#owners.set(id, chosen.windowId);
    return chosen === view;
  }

  /** Like `sendLatest`, but also sends when a question may have moved to or from the caller's window. */
  async watch<Item>(caller: Caller<Item>, changes: Pick<Emitter<unknown>, 'on'>, read: () => Item): Promise<void> {
    const on = (listener: (event: unknown) => void) => {
      const stops = [changes.on(listener), this.#changed.on(listener)];
      return () => {
        for (const stop of stops) stop();
      };
    };
    this.#watchers.set(caller, caller.view);
    await sendLatest(caller, { on }, read);
    this.#watchers.delete(caller);
    this.#changed.emit();
  }
}
