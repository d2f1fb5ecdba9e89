/**
 * Large buffers of one size, used again and again. A fresh one costs page faults, and every 64 MB of them makes V8 run
 * a full collection. A buffer that is never given back is simply collected.
 */
export class BufferPool {
  readonly bufferBytes: number;
  readonly #maxKept: number;
  readonly #kept: ArrayBufferLike[] = [];
  readonly #lent = new WeakSet<ArrayBufferLike>();

  constructor(bufferBytes: number, maxKept: number) {
    this.bufferBytes = bufferBytes;
    this.#maxKept = maxKept;
  }

  /** Its contents are whatever its last user left. */
  take(): Buffer {
    const memory = this.#kept.pop() ?? Buffer.allocUnsafeSlow(this.bufferBytes).buffer;
    this.#lent.add(memory);
    return Buffer.from(memory);
  }

  /** Takes any part of a buffer from `take`, after which nothing may use any part of it. Others are ignored. */
  release({ buffer }: Buffer): void {
    if (this.#lent.delete(buffer) && this.#kept.length < this.#maxKept) this.#kept.push(buffer);
  }
}
