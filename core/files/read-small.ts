import type { FileSystem } from './file-system.ts';

/** `FileSystem.readSmall` for any file system. `paced` may delay the read. */
export async function readSmall(
  files: FileSystem,
  path: string,
  size: number,
  paced = (read: () => Promise<Buffer[]>) => read(),
): Promise<Buffer[]> {
  const file = await files.open(path, 'read', { expectedSize: size });
  try {
    return await paced(() => file.read(0, size + 1));
  } finally {
    const closing = file.close().catch(() => {});
    if (!files.capabilities.randomAccess) await closing;
  }
}
