import { open } from 'node:fs/promises';
import { HawserError } from '../wire/errors.ts';

const MIN_BUFFER_BYTES = 4096;

/** Reads a whole file or pipe, refusing one larger than `maxBytes`. Other failures are Node's own errors. */
export async function readLimited(path: string, maxBytes: number): Promise<Buffer> {
  const file = await open(path, 'r');
  try {
    // The size is only a hint: a pipe has none, and a file may grow.
    const { size } = await file.stat();
    let buffer = Buffer.alloc(size > maxBytes ? 0 : Math.max(size + 1, MIN_BUFFER_BYTES));
    for (let total = 0; Math.max(size, total) <= maxBytes;) {
      if (total === buffer.length) buffer = Buffer.concat([buffer], Math.min(2 * total, maxBytes + 1));
      const { bytesRead } = await file.read(buffer, total, buffer.length - total, null);
      if (bytesRead === 0) return buffer.subarray(0, total);
      total += bytesRead;
    }
    throw new HawserError('limit', `${path} is larger than the limit of ${maxBytes.toLocaleString('en')} bytes.`);
  } finally {
    await file.close();
  }
}
