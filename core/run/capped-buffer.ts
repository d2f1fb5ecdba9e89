/**
 * Keeps the first bytes of a stream, up to a limit. They are copied, since a small slice would retain a whole packet.
 */
export class CappedBuffer {
  /** The number of bytes added, including those that were dropped. */
  total = 0;
  readonly #maxBytes: number;
  #buffer = Buffer.alloc(0);
  #length = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }

  get truncated(): boolean {
    return this.total > this.#length;
  }

  add(chunk: Buffer): void {
    this.total += chunk.length;
    const length = Math.min(this.total, this.#maxBytes);
    if (length > this.#buffer.length) {
      const larger = Buffer.alloc(Math.min(Math.max(length, this.#buffer.length * 2), this.#maxBytes));
      this.#buffer.copy(larger);
      this.#buffer = larger;
    }
    this.#length += chunk.copy(this.#buffer, this.#length);
  }
}
