/** The rotating backups that are kept beside each stored file. */
import { readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { writeAtomically } from '../system/atomic-write.ts';
import { systemCode } from '../wire/errors.ts';

/** The newest backup is a copy of the last save, so nothing is lost if the file itself is damaged. */
const BACKUPS = 5;
/** A temporary file this old is no longer being written. */
const STALE_MS = 20_000;

const backupPath = (path: string, generation: number) => `${path}.backup-${generation}`;

/** The paths of the possible backups, newest first. */
export function backupsOf(path: string): string[] {
  return Array.from({ length: BACKUPS }, (_, index) => backupPath(path, index + 1));
}

/** Call it with the file's lock held. */
export async function backUp(path: string, text: string, kept = BACKUPS): Promise<void> {
  for (let generation = kept; generation > 1; generation--) {
    await rename(backupPath(path, generation - 1), backupPath(path, generation)).catch((error) => {
      if (systemCode(error) !== 'ENOENT') throw error;
    });
  }
  await writeAtomically(backupPath(path, 1), text);
  await removeStaleTemporaryFiles(path);
}

/** Removes temporary files that were left by a process that was killed while writing. */
async function removeStaleTemporaryFiles(path: string): Promise<void> {
  for (const name of await readdir(dirname(path))) {
    if (!name.startsWith(`${basename(path)}.`) || !name.endsWith('.tmp')) continue;
    const leftover = join(dirname(path), name);
    const status = await stat(leftover).catch(() => undefined);
    if (status && Date.now() - status.mtimeMs > STALE_MS) await rm(leftover, { recursive: true, force: true });
  }
}
