/**
 * A file that an interrupted run was writing under its real name. Anybody may have written it since, so it is undone
 * only if its bytes show that it holds nothing but that run's work.
 */
import type { Attributes, FileSystem } from '../../files/file-system.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { isInterruption, lookUp, succeeds, unlessRefused } from '../file-requests.ts';
import { sideName } from '../plan/target-names.ts';
import { agreeUpTo, type Place, sameBytes } from '../write/compare.ts';
import { copyAside, dropCopy, type Keeper, restore } from '../write/in-place.ts';
import type { EntryOf, Origin } from './journal.ts';

export interface Tidying extends Keeper {
  signal: AbortSignal;
  /** The job's source, if that is open. */
  sourceFiles?: FileSystem;
  /** The job goes on afterwards: partial files stay, and what is left on the target may be replaced. */
  resuming: boolean;
}

/** Why a file was left as it is, and where its versions are. */
export interface Doubt {
  message: string;
  /** There is no copy of it, so the job must not go on. */
  unprotected?: boolean;
}

function placeOf({ home, sourceFiles }: Tidying, target: FileSystem, origin: Origin | undefined): Place | undefined {
  const files = origin && { home, target, source: sourceFiles }[origin.on];
  return origin && files && { files, path: origin.path };
}

/** Writing in place leaves the start of the new contents, followed by nothing or by the rest of the old. */
async function stateOf(how: Tidying, file: Place, { kind = 'file', size }: Attributes, old: Place, fresh?: Place) {
  if (kind !== 'file' || size === undefined) return undefined;
  const asLong = (await old.files.stat(old.path)).size === size;
  if (asLong && (await sameBytes(file, old, size, how))) return 'whole';
  if (size === 0) return 'torn';
  if (!fresh) return undefined;
  const written = await agreeUpTo(file, fresh, 0, how.signal);
  if (written === size) return (await fresh.files.stat(fresh.path)).size === size ? 'whole' : 'torn';
  return asLong && (await agreeUpTo(file, old, written, how.signal)) === size ? 'torn' : undefined;
}

export async function undoRewrite(how: Tidying, files: FileSystem, entry: EntryOf<'rewrite'>) {
  const file = { files, path: entry.path };
  const old = { files: entry.local ? how.home : files, path: entry.copy };
  if (!(await lookUp(old.files, old.path))) return undefined;
  const found = await unlessRefused(files.lstat(entry.path));
  const state = found && (await unlessRefused(stateOf(how, file, found, old, placeOf(how, files, entry.from))));
  if (!state) return keepVersions(how, file, found, entry);
  return void (await (state === 'torn' ? restore : dropCopy)(how, files, entry));
}

export async function undoDirect(how: Tidying, files: FileSystem, { path, size = 0, from }: EntryOf<'direct'>) {
  const found = await lookUp(files, path);
  // One that is whole was finished just before the kill, or has been put there since.
  if (found?.size === undefined || found.size >= size || (found.kind ?? 'file') !== 'file') return undefined;
  const fresh = placeOf(how, files, from);
  const ours = found.size === 0 || (fresh && (await unlessRefused(sameBytes({ files, path }, fresh, found.size, how))));
  return ours ? void (await files.removeFile(path)) : keepVersions(how, { files, path }, found);
}

/** Ends a replacement that was cut between its renames: the old file goes back unless the new one has arrived. */
export async function settleAside(files: FileSystem, { path, copy }: EntryOf<'aside'>): Promise<void> {
  if (!(await lookUp(files, copy))) return;
  if (await lookUp(files, path)) await files.removeFile(copy);
  else await files.rename(copy, path);
}

export async function undoAside(how: Tidying, files: FileSystem, entry: EntryOf<'aside'>) {
  // While the new file still has its temporary name, whatever has the real one is not ours.
  const unfinished = entry.from && (await lookUp(files, entry.from)) && (await lookUp(files, entry.copy));
  const found = unfinished && (await lookUp(files, entry.path));
  return found ? keepVersions(how, { files, path: entry.path }, found, entry) : void (await settleAside(files, entry));
}

/** Leaves the file alone, and hands the recovery copy over to the user. */
async function keepVersions(
  how: Tidying,
  file: Place,
  found: Attributes | undefined,
  old?: { copy: string; local?: boolean },
): Promise<Doubt> {
  const nearby = old !== undefined && !old.local;
  const where = (path: string) => `${escapeForDisplay(path)}${nearby ? '' : ' on this computer'}`;
  const name = escapeForDisplay(file.path);
  const sentences = [`${name} may be half written, or may have been changed since the transfer was interrupted.`];
  let unprotected = false;
  if (how.resuming && found && (found.kind ?? 'file') === 'file') {
    try {
      const spare = await copyAside(how, file, nearby, 'found');
      how.journal.clear(spare);
      sentences.push(`What it held is kept as ${where(spare.path)}.`);
    } catch (thrown) {
      if (isInterruption(thrown)) throw thrown;
      unprotected = true;
      sentences.push(`It is untouched, and no copy of it could be made. ${HawserError.from(thrown).message}`);
    }
  } else sentences.push('It was left as it is.');
  if (old) {
    how.journal.clear({ kind: 'temporary', path: old.copy });
    const path = nearby ? await unhide(how, file, old.copy) : old.copy;
    sentences.push(`Its contents from before the transfer are in ${where(path)}.`);
  }
  return { message: sentences.join(' '), unprotected };
}

async function unhide({ journal }: Tidying, { files, path }: Place, copy: string): Promise<string> {
  const { paths } = files;
  const shown = paths.join(paths.parent(copy), sideName(paths.name(path), journal.token, 'old').slice(1));
  return (await succeeds(files.rename(copy, shown))) ? shown : copy;
}
