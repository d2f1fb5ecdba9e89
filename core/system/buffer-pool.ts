/**
 * Large buffers of one size, for reuse. A fresh one costs page faults, and every 64 MB of them makes V8 run a full
 * collection. A buffer that is never released is simply collected.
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

  /**
   * Returns a buffer from `take` to the pool, given any slice of it. It must not be used afterwards. Other buffers are
   * ignored.
   */
  release({ buffer }: Buffer): void {
    if (this.#lent.delete(buffer) && this.#kept.length < this.#maxKept) this.#kept.push(buffer);
  }
}
