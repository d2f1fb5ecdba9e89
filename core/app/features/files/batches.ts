/** Few enough messages for a view to keep up with, and frequent enough to look live. */
export const BATCH_MS = 80;

/** Collects items and sends them at a rate that a view can draw. The first are sent at once. */
export class Batches<Item> {
  readonly #send: (items: Item[]) => Promise<unknown>;
  #items: Item[] = [];
  #timer?: NodeJS.Timeout;
  #taken: Promise<unknown> = Promise.resolve();

  constructor(send: (items: Item[]) => Promise<unknown>) {
    this.#send = send;
  }

  /** Resolves when the view has caught up with what was sent before. */
  add(items: readonly Item[]): Promise<unknown> {
    const earlier = this.#taken;
    for (const item of items) this.#items.push(item);
    if (!this.#timer) this.#tick();
    return earlier;
  }

  /** Sends the remaining items. */
  end(): void {
    clearTimeout(this.#timer);
    this.#flush();
  }

  #tick(): void {
    this.#timer = this.#items.length > 0 ? setTimeout(() => this.#tick(), BATCH_MS) : undefined;
    this.#flush();
  }

  #flush(): void {
    if (this.#items.length > 0) this.#taken = this.#send(this.#items.splice(0));
  }
}
