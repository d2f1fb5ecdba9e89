const NOTHING = Buffer.alloc(0);
/** Consumed chunks are removed from the array in batches of at least this many, since that allocates a new array. */
const MIN_DROPPED_CHUNKS = 64;

/** A queue of bytes that arrive in arbitrary chunks and are removed in any size. Callers must check `length` first. */
export class ByteQueue {
  #chunks: Buffer[] = [];
  /** Index of the first chunk with bytes left, and how many of its bytes have been consumed. */
  #head = 0;
  #offset = 0;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  push(chunk: Buffer): void {
    if (chunk.length === 0) return;
    this.#chunks.push(chunk);
    this.#length += chunk.length;
  }

  /** Removes `count` bytes without copying them. */
  takeChunks(count: number): Buffer[] {
    const rest = this.#lengthWithout(count);
    if (count === 0) return [];
    const taken = [this.#takePiece(count)];
    while (this.#length > rest) taken.push(this.#takePiece(this.#length - rest));
    return taken;
  }

  /** Moves `count` bytes to the end of another queue without copying them. */
  moveTo(other: ByteQueue, count: number): void {
    for (const rest = this.#lengthWithout(count); this.#length > rest;)
      other.push(this.#takePiece(this.#length - rest));
  }

  /** Removes a big-endian number of `count` bytes, at most six. Unlike `take`, it allocates nothing. */
  takeNumber(count: number): number {
    const chunk = this.#chunks[this.#head] ?? NOTHING;
    if (this.#offset + count >= chunk.length) return this.take(count).readUIntBE(0, count);
    let value = 0;
    for (const end = this.#offset + count; this.#offset < end;) value = value * 256 + (chunk[this.#offset++] ?? 0);
    this.#length -= count;
    return value;
  }

  #lengthWithout(count: number): number {
    if (count > this.#length) throw new RangeError(`${count} bytes were asked of a queue that holds ${this.#length}`);
    return this.#length - count;
  }

  /** Removes up to `count` bytes from the first chunk. */
  #takePiece(count: number): Buffer {
    const chunk = this.#chunks[this.#head] ?? NOTHING;
    const start = this.#offset;
    const end = Math.min(chunk.length, start + count);
    this.#length -= end - start;
    this.#offset = end;
    if (end === chunk.length) this.#dropFirst();
    return start === 0 && end === chunk.length ? chunk : chunk.subarray(start, end);
  }

  #dropFirst(): void {
    this.#chunks[this.#head++] = NOTHING;
    this.#offset = 0;
    if (this.#head < MIN_DROPPED_CHUNKS || this.#head * 2 < this.#chunks.length) return;
    this.#chunks = this.#chunks.slice(this.#head);
    this.#head = 0;
  }

  /** Removes `count` bytes, copying them only if they span chunks. */
  take(count: number): Buffer {
    const chunk = this.#chunks[this.#head] ?? NOTHING;
    return count > 0 && this.#offset + count <= chunk.length
      ? this.#takePiece(count)
      : joinChunks(this.takeChunks(count));
  }

  /** Puts bytes back at the front. */
  unshift(chunk: Buffer): void {
    const later = this.takeChunks(this.#length);
    this.push(chunk);
    for (const piece of later) this.push(piece);
  }

  /** Copies what is left of the chunk last pushed, so that its memory may be used again. */
  copyLast(): void {
    const last = this.#chunks.length - 1;
    if (last < this.#head) return;
    this.#chunks[last] = Buffer.from((this.#chunks[last] ?? NOTHING).subarray(last === this.#head ? this.#offset : 0));
    if (last === this.#head) this.#offset = 0;
  }
}

export function joinChunks(chunks: readonly Buffer[]): Buffer {
  return chunks.length <= 1 ? (chunks[0] ?? NOTHING) : Buffer.concat(chunks);
}

export function lengthOfChunks(chunks: readonly Buffer[]): number {
  let length = 0;
  for (const chunk of chunks) length += chunk.length;
  return length;
}
