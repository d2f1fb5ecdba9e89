import { Emitter, onAbort } from '../../../system/async.ts';
import type { View } from '../../rpc/service.ts';

/** What is known about where a question, a notice or a launch belongs. */
export interface Origin {
  /** The id of the window that caused it. */
  cause?: string;
  /** The hosts that it is about. */
  hostIds?: readonly string[];
}

/** Which windows are open, which have a page loaded, and the order in which they last had the focus. */
export class Windows {
  /** Fires when a page connects or goes away. */
  readonly changed = new Emitter<void>();
  readonly #hostsIn: (windowId: string) => readonly string[];
  readonly #views = new Set<View>();
  /** The windows of the desktop app, which stay open while their page loads or has crashed. */
  readonly #native = new Set<string>();
  /** The last focused window comes first. One that has never had the focus is absent. */
  #focusOrder: string[] = [];

  constructor(hostsIn: (windowId: string) => readonly string[]) {
    this.#hostsIn = hostsIn;
  }

  attach(view: View): void {
    this.#views.add(view);
    onAbort(view.gone, () => {
      this.#views.delete(view);
      this.changed.emit();
    });
    this.changed.emit();
  }

  opened(windowId: string): void {
    this.#native.add(windowId);
  }

  closed(windowId: string): void {
    this.#native.delete(windowId);
  }

  hasPage(windowId: string): boolean {
    return [...this.#views].some((view) => view.windowId === windowId);
  }

  isOpen(windowId: string): boolean {
    return this.#native.has(windowId) || this.hasPage(windowId);
  }

  focus(windowId: string): void {
    this.#focusOrder = [windowId, ...this.#focusOrder.filter((id) => id !== windowId && this.isOpen(id))];
  }

  lastFocusedOf(windowIds: readonly string[]): string | undefined {
    return this.#focusOrder.find((id) => windowIds.includes(id)) ?? windowIds[0];
  }

  /** Picks the window that caused it, or else the last focused one that shows the host, or else the last focused one. */
  choose({ cause, hostIds = [] }: Origin, among: Iterable<View> = this.#views): View | undefined {
    const views = [...among].filter(({ gone }) => !gone.aborted);
    const ids = views.map(({ windowId }) => windowId);
    const showing = ids.filter((id) => this.#hostsIn(id).some((hostId) => hostIds.includes(hostId)));
    const chosen = ids.find((id) => id === cause) ?? this.lastFocusedOf(showing) ?? this.lastFocusedOf(ids);
    return views.findLast(({ windowId }) => windowId === chosen);
  }
}
