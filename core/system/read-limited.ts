import { open } from 'node:fs/promises';
import { HawserError } from '../wire/errors.ts';

/** Reads a whole file or pipe, refusing one larger than `maxBytes`. Other failures are Node's own errors. */
export async function readLimited(path: string, maxBytes: number): Promise<Buffer> {
  const file = await open(path, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.allocUnsafe(64 * 1024) });
      if (bytesRead === 0) return Buffer.concat(chunks);
      chunks.push(buffer.subarray(0, bytesRead));
      total += bytesRead;
    }
    throw new HawserError('limit', `${path} is larger than the limit of ${maxBytes.toLocaleString('en')} bytes.`);
  } finally {
    await file.close();
  }
}
