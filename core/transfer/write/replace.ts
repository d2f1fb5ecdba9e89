/** Replaces a file with a finished temporary file. */

import type { Attributes, FileSystem, OpenFile } from '../../files/file-system.ts';
import { isOnDrive } from '../../files/path-syntax.ts';
import { isInterruption, lstatIfExists, succeeds, unlessRefused } from '../../files/requests.ts';
import { finishInterruptedReplace, renameSafely, tryAtomicReplace } from '../../history/gateway.ts';
import { HawserError } from '../../wire/errors.ts';
import { beside } from '../plan/target-names.ts';
import type { Journal } from '../recovery/journal.ts';

const differs = (one: number | undefined, other: number | undefined) =>
  one !== undefined && other !== undefined && one !== other;

/** Gives a new file the old one's owner, and its mode if `keepMode`. Resolves to false if that is not possible. */
export async function copyOwnerAndMode(
  files: FileSystem,
  path: string,
  file: OpenFile,
  old: Attributes,
  keepMode: boolean,
): Promise<boolean> {
  const look = async () => (await unlessRefused(file.stat())) ?? (await unlessRefused(files.lstat(path))) ?? {};
  // Until it is complete, the file stays readable and writable by its owner, and has no set-id bits.
  const realModes = !files.capabilities.syntheticModes && !isOnDrive(path);
  const mode = keepMode && realModes && old.mode !== undefined ? (old.mode & 0o777) | 0o600 : undefined;
  const otherOwner = (own: Attributes) => differs(own.uid, old.uid) || differs(own.gid, old.gid);
  const fits = (own: Attributes) => !otherOwner(own) && !differs(own.mode, mode);
  // The old file was described by path, and a Windows server describes an open handle differently.
  const fitsByName = async () => {
    const named = await unlessRefused(files.lstat(path));
    return named !== undefined && fits(named);
  };
  const own = await look();
  const changeMode = differs(own.mode, mode) || (mode !== undefined && mode !== old.mode);
  if (!otherOwner(own) && !changeMode) return true;
  const changes = { ...(otherOwner(own) && { uid: old.uid, gid: old.gid }), ...(changeMode && { mode }) };
  if (!(await succeeds(file.setAttributes(changes)))) return (mode ?? old.mode) === old.mode && fitsByName();
  // Some servers and disks report success but change nothing.
  return fits(await look()) || fitsByName();
}

/**
 * May be called again after a lost connection. If the old file has to be moved aside, that is first recorded in the
 * journal.
 */
export async function replaceFile(journal: Journal, files: FileSystem, from: string, to: string): Promise<void> {
  if (await tryAtomicReplace(files, from, to)) return;
  const earlier = journal.get('aside', to);
  if (earlier) {
    await finishInterruptedReplace(files, to, earlier.copy);
    journal.clear(earlier);
  }
  const entry = { kind: 'aside', path: to, copy: beside(files.paths, to, journal.token, 'old'), from } as const;
  journal.set(entry);
  try {
    await renameSafely(files, from, to, { replace: true, aside: entry.copy });
  } catch (thrown) {
    if (isInterruption(thrown)) throw thrown;
    const { leftover } = HawserError.from(thrown).details ?? {};
    if (leftover) {
      // The new file is in place. Recovery tries once more to remove the old one, and otherwise reports it.
      journal.set({ kind: 'temporary', path: entry.copy });
      return journal.clear(entry);
    }
    // Somebody took the name between the two renames, and the error says where the old file is.
    const taken = HawserError.from(thrown).details?.aside && (await lstatIfExists(files, to));
    // Otherwise, if the old file is still aside, the entry stays for the next attempt or for recovery.
    if (taken || !(await lstatIfExists(files, entry.copy))) journal.clear(entry);
    throw thrown;
  }
  journal.clear(entry);
}
