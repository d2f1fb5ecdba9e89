import { randomBytes } from 'node:crypto';
import { open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';

interface AtomicWriteOptions {
  /** Runs once the new contents are on the disk, which may take long. If it throws, the old file stays. */
  beforeReplace?(): void | Promise<void>;
}

/**
 * Replaces a small local file so that a kill at any moment leaves the old contents or the new. A link stays a link and
 * an existing file keeps its mode; a new one is private. A device or a pipe is written to, and never replaced.
 */
export async function writeAtomically(
  path: string,
  contents: Buffer | string,
  { beforeReplace }: AtomicWriteOptions = {},
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  if (existing && !existing.isFile()) return writeFile(target, contents);
  const temporary = `${target}.${randomBytes(6).toString('hex')}.tmp`;
  const file = await open(temporary, 'wx', 0o600);
  try {
    try {
      if (existing) await file.chmod(existing.mode & 0o777);
      await file.writeFile(contents);
      await file.sync();
    } finally {
      await file.close();
    }
    await beforeReplace?.();
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}
