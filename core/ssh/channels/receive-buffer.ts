import type { Readable } from 'node:stream';

/**
 * Shorter chunks are merged while queued, since each costs about 100 bytes of memory that the window does not count.
 */
const MIN_WAITING_PIECE_BYTES = 4096;

/** Queues received data, and pushes it into a readable stream only when the stream asks for it. */
export class ReceiveBuffer {
  readonly #stream: Readable;
  readonly #onTaken: (bytes: number) => void;
  /** Oldest first. `#next` is the index of the first chunk that has not been pushed. */
  #waiting: Buffer[] = [];
  #next = 0;
  #wanted = false;
  #state: 'open' | 'ending' | 'ended' = 'open';

  constructor(stream: Readable, onTaken: (bytes: number) => void) {
    this.#stream = stream;
    this.#onTaken = onTaken;
  }

  /** Whether the reader has had everything that arrived. */
  get drained(): boolean {
    return this.#next === this.#waiting.length && this.#stream.readableLength === 0;
  }

  get open(): boolean {
    return this.#state === 'open';
  }

  put(data: Buffer): void {
    if (this.#stream.destroyed || !this.open) {
      this.#onTaken(data.length);
      return;
    }
    const last = this.#next < this.#waiting.length ? this.#waiting.at(-1) : undefined;
    if (last && Math.max(last.length, data.length) < MIN_WAITING_PIECE_BYTES) {
      this.#waiting[this.#waiting.length - 1] = Buffer.concat([last, data]);
    } else {
      // A few bytes must not keep a large packet alive, or the window would not bound memory.
      this.#waiting.push(data.length * 4 < data.buffer.byteLength ? Buffer.from(data) : data);
    }
    this.#flow();
  }

  /** Call this from the stream's `_read`. */
  want(): void {
    this.#wanted = true;
    this.#flow();
  }

  /** Ends the stream after the queued data. */
  end(): void {
    if (!this.open) return;
    this.#state = 'ending';
    this.#flow();
  }

  #flow(): void {
    for (let data = this.#waiting[this.#next]; data && this.#wanted; data = this.#waiting[this.#next]) {
      this.#next++;
      this.#wanted = false;
      // `push` may call `want` before it returns.
      if (this.#stream.push(data)) this.#wanted = true;
      this.#onTaken(data.length);
    }
    if (this.#next * 2 >= this.#waiting.length) {
      this.#waiting = this.#waiting.slice(this.#next);
      this.#next = 0;
    }
    if (this.#state === 'ending' && this.#waiting.length === 0) {
      this.#state = 'ended';
      this.#stream.push(null);
      // Like a socket, emit `end` even if nobody is reading. This is deferred, since EOF may arrive together with the
      // reply that the stream's owner awaits before it adds its listeners.
      setImmediate(() => this.#stream.read(0));
    }
  }
}
