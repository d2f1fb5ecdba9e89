/**
 * Frees each packet's buffer as soon as it has been used; without this, a transfer of 1 GiB takes 20 to 29 % longer.
 * Node's ciphers allocate a buffer for every packet, and every 64 MB of those would start a full garbage collection.
 */
import { MessageChannel } from 'node:worker_threads';

/** Smaller buffers are not worth freeing by hand, and may be part of Node's shared pool. */
const MIN_BYTES = 16 * 1024;
/** A packet's header and padding take less than this. */
const MAX_OVERHEAD_BYTES = 300;

/** Memory that is transferred to a closed port is freed at once. Unlike `ArrayBuffer.transfer`, this works in Electron 25. */
const { port1: closedPort } = new MessageChannel();
closedPort.close();

/** A property on the buffer itself, since a WeakMap with an entry for each packet would slow the garbage collector. */
const IN_USE = Symbol('in use');
/** `start` is the offset of the chunk in the buffer, and `left` how many of its bytes have not been released. */
type Tracked = ArrayBuffer & { [IN_USE]?: { start: number; left: number } };

/** Whether `chunk` is large, and covers almost all of its ArrayBuffer. */
export function spansItsBuffer(chunk: Buffer): boolean {
  return chunk.length >= MIN_BYTES && chunk.buffer.byteLength - chunk.length <= MAX_OVERHEAD_BYTES;
}

/** Frees and detaches buffers that the caller owns. */
export function free(buffers: ArrayBufferLike[]): void {
  if (buffers.length > 0) closedPort.postMessage(undefined, buffers as ArrayBuffer[]);
}

/** Declares that only `chunk` refers to its ArrayBuffer, so that it can be freed once all of `chunk` is released. */
export function markExclusive(chunk: Buffer): void {
  if (spansItsBuffer(chunk)) (chunk.buffer as Tracked)[IN_USE] = { start: chunk.byteOffset, left: chunk.length };
}

/**
 * Releases slices of chunks that were marked exclusive, and ignores others. Release each slice only once. If a slice
 * does not start its chunk, the `headerBytes` before it, which have already been parsed, are released with it.
 */
export function releaseParts(parts: readonly Buffer[], headerBytes: number): void {
  const unused: ArrayBuffer[] = [];
  for (const part of parts) {
    const buffer = part.buffer as Tracked;
    const inUse = buffer[IN_USE];
    if (!inUse || part.length === 0) continue;
    inUse.left -= part.length + Math.min(headerBytes, part.byteOffset - inUse.start);
    if (inUse.left === 0) unused.push(buffer);
  }
  free(unused);
}
