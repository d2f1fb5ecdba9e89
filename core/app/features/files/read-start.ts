import type { FileSystem } from '../../../files/file-system.ts';

/** Up to `length` bytes from the start of a file. */
export async function readStart(files: FileSystem, path: string, length: number): Promise<Buffer> {
  const file = await files.open(path, 'read');
  try {
    return Buffer.concat(await file.read(0, length));
  } finally {
    await file.close().catch(() => {});
  }
}
