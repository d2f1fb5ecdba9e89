/**
 * Large buffers of one size, for reuse. A fresh one costs page faults, and every 64 MB of them makes V8 run a full
 * collection. A buffer that is never released is simply collected.
 */
export class BufferPool {
  readonly bufferBytes: number;
  readonly #maxFree: number;
  readonly #free: ArrayBufferLike[] = [];
  readonly #inUse = new WeakSet<ArrayBufferLike>();

  constructor(bufferBytes: number, maxFree: number) {
    this.bufferBytes = bufferBytes;
    this.#maxFree = maxFree;
  }

  /** Its contents are whatever its last user left. */
  take(): Buffer {
    const memory = this.#free.pop() ?? Buffer.allocUnsafeSlow(this.bufferBytes).buffer;
    this.#inUse.add(memory);
    return Buffer.from(memory);
  }

  /**
   * Returns a buffer from `take` to the pool, given any slice of it. It must not be used afterwards. Other buffers are
   * ignored.
   */
  release({ buffer }: Buffer): void {
    if (this.#inUse.delete(buffer) && this.#free.length < this.#maxFree) this.#free.push(buffer);
  }
}
