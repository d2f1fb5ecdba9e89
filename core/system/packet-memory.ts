/**
 * Node's ciphers put every packet in new memory. Left to the collector, that goes cold before it is used again, and
 * every 64 MB of it starts a full collection. So the packet path frees it as soon as it is spent.
 */
import { MessageChannel } from 'node:worker_threads';

/** Less is not worth the call, and may be part of Node's shared pool. */
const MIN_BYTES = 16 * 1024;
/** A packet's header and padding take less than this. */
const MAX_UNSEEN_BYTES = 300;

/** Memory that is transferred to a closed port is freed at once. Unlike `ArrayBuffer.transfer`, this works in Electron 25. */
const { port1: drain } = new MessageChannel();
drain.close();

/** Kept on the memory itself, which spares the collector a weak table with an entry for each packet. */
const LOAN = Symbol('loan');
/** `start` is where the part that was handed over begins, and `left` how much of it has not come back. */
type Lent = ArrayBuffer & { [LOAN]?: { start: number; left: number } };

/** Whether `chunk` is large, and has next to nothing of its memory beside it. */
export function fillsItsMemory(chunk: Buffer): boolean {
  return chunk.length >= MIN_BYTES && chunk.buffer.byteLength - chunk.length <= MAX_UNSEEN_BYTES;
}

/** For the owner of the memory, which is empty afterwards. It takes many at once, to spare calls. */
export function free(memories: ArrayBufferLike[]): void {
  if (memories.length > 0) drain.postMessage(undefined, memories as ArrayBuffer[]);
}

/** Says that nothing but `chunk` refers to its memory, which may go once all of it has come back to `takeBack`. */
export function handOver(chunk: Buffer): void {
  if (fillsItsMemory(chunk)) (chunk.buffer as Lent)[LOAN] = { start: chunk.byteOffset, left: chunk.length };
}

/**
 * Takes back parts of chunks from `handOver`, each part once, and ignores any other. Where a part does not begin its
 * chunk, the `headerBytes` before it have been read and dropped, and come back with it.
 */
export function takeBack(parts: readonly Buffer[], headerBytes: number): void {
  const whole: ArrayBuffer[] = [];
  for (const part of parts) {
    const memory = part.buffer as Lent;
    const loan = memory[LOAN];
    if (!loan || part.length === 0) continue;
    loan.left -= part.length + Math.min(headerBytes, part.byteOffset - loan.start);
    if (loan.left === 0) whole.push(memory);
  }
  free(whole);
}
