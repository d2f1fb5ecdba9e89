/** Uses the journal to undo what an interrupted run left on the target. */

import type { FileSystem } from '../../files/file-system.ts';
import { isGone, isInterruption, unlessRefused } from '../../files/requests.ts';
import { allFinished } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Note } from '../transfer-types.ts';
import type { RecoveryContext, RecoveryWarning } from '../write/commit-strategy.ts';
import { DirectCommit } from '../write/direct-commit.ts';
import { InPlaceCommit } from '../write/in-place-commit.ts';
import { TemporaryCommit } from '../write/temporary-commit.ts';
import { missingPartialNote } from '../write/temporary-file.ts';
import type { Entry } from './journal.ts';

/** Old files are restored first, before anything that their recovery needs is removed. */
const ORDER: readonly Entry['kind'][] = ['aside', 'rewrite', 'direct', 'temporary', 'folder'];
/** Entries recovered concurrently. Each may hold two handles, which stays within any server's limit. */
const AT_ONCE = 8;

/** Passes an entry to the commit strategy that wrote it. */
function recoverEntry(context: RecoveryContext, files: FileSystem, entry: Entry) {
  if (entry.kind === 'rewrite') return InPlaceCommit.recover(context, files, entry);
  if (entry.kind === 'direct') return DirectCommit.recover(context, files, entry);
  return entry.kind === 'renamed' ? undefined : TemporaryCommit.recover(context, files, entry);
}

/** Returns a note if unfinished work is no longer where the journal says, as when its folder has been renamed. */
async function findLost(files: FileSystem, entry: Entry, isFolderGone: (path: string) => Promise<boolean>) {
  const { kind, path } = entry;
  if (kind === 'temporary' && entry.checkpoint) {
    const { to, size } = entry.checkpoint;
    // It may have been renamed to its final name just before the crash.
    const lost = (await isGone(files, path)) && (await unlessRefused(files.lstat(to)))?.size !== size;
    return lost ? missingPartialNote(files, path) : undefined;
  }
  // A recovery copy on this computer still exists, and `InPlaceCommit.recover` reports where it is.
  if ('local' in entry && entry.local) return undefined;
  const folder = kind === 'folder' ? path : files.paths.parent(path);
  if (!(await isFolderGone(folder))) return undefined;
  if (kind === 'temporary') return missingPartialNote(files, path);
  const moved = `${escapeForDisplay(folder)} no longer exists. If it was moved,`;
  const old =
    'copy' in entry ? ` Its old contents are beside it, in ${escapeForDisplay(files.paths.name(entry.copy))}.` : '';
  const left =
    kind === 'folder'
      ? 'it may hold unfinished files, whose names end in .hawser-part.'
      : `${escapeForDisplay(files.paths.name(path))} in it may be unfinished.${old}`;
  return { kind: 'warning', path, message: `${moved} ${left}` } satisfies Note;
}

/** No file may be written while this runs. An entry that cannot be undone is reported and then dropped. */
export async function recoverFromJournal(
  context: RecoveryContext,
  files: FileSystem,
  onNote: (note: Note) => void,
): Promise<void> {
  const { journal, resuming } = context;
  const folders = new Map<string, Promise<boolean>>();
  function isFolderGone(path: string): Promise<boolean> {
    const gone = folders.get(path) ?? isGone(files, path);
    folders.set(path, gone);
    return gone;
  }

  async function clear(entry: Entry): Promise<void> {
    const holdsOldContents = entry.kind === 'aside' || entry.kind === 'rewrite';
    let warning: RecoveryWarning | undefined;
    try {
      const lost = await findLost(files, entry, isFolderGone);
      if (lost) onNote(lost);
      else warning = await recoverEntry(context, files, entry);
    } catch (thrown) {
      if (isInterruption(thrown)) throw thrown;
      const { code, message } = HawserError.from(thrown);
      const kept = entry.kind === 'aside' ? ` The old file is kept as ${escapeForDisplay(entry.copy)}.` : '';
      if (holdsOldContents) onNote({ kind: 'failed', path: entry.path, code, message: message + kept });
      else if (!hasCode(thrown, 'not-found')) {
        onNote({ kind: 'warning', path: entry.path, code, message: `An unfinished file may be left. ${message}` });
      }
    }
    journal.clear(entry);
    if (!warning) return;
    onNote({ kind: holdsOldContents && !resuming ? 'failed' : 'warning', path: entry.path, message: warning.message });
    if (!warning.unprotected) return;
    const message = `Stopped, because going on may replace ${escapeForDisplay(entry.path)}. Move it away first if it matters.`;
    throw new HawserError('file-failure', message);
  }

  const step = files.capabilities.randomAccess ? AT_ONCE : 1;
  const isKept = (entry: Entry) => resuming && entry.kind === 'temporary' && entry.checkpoint;
  for (const kind of ORDER) {
    const entries = journal.entries().filter((entry) => entry.kind === kind && !isKept(entry));
    for (let start = 0; start < entries.length; start += step) {
      await allFinished(entries.slice(start, start + step).map(clear));
    }
  }
}
