/**
 * A file that an interrupted run was writing under its real name. Anybody may have written it since, so it is undone
 * only if its bytes show that it holds nothing but that run's work.
 */
import type { Attributes, FileSystem } from '../../files/file-system.ts';
import { isInterruption, lstatIfExists, succeeds, unlessRefused } from '../../files/requests.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { sideName } from '../plan/target-names.ts';
import { type FileRef, firstDifference, sameBytes } from '../write/compare.ts';
import { copyAside, type RecoveryCopyContext, removeRecoveryCopy, restore } from '../write/recovery-copy.ts';
import type { EntryOf, Origin } from './journal.ts';

export interface RecoveryContext extends RecoveryCopyContext {
  signal: AbortSignal;
  /** The job's source, if that is open. */
  sourceFiles?: FileSystem;
  /** The job goes on afterwards: partial files stay, and what is left on the target may be replaced. */
  resuming: boolean;
}

/** Why a file was left as it is, and where its versions are. */
export interface RecoveryWarning {
  message: string;
  /** There is no copy of it, so the job must not go on. */
  unprotected?: boolean;
}

function placeOf(
  { localFiles, sourceFiles }: RecoveryContext,
  target: FileSystem,
  origin: Origin | undefined,
): FileRef | undefined {
  const files = origin && { home: localFiles, target, source: sourceFiles }[origin.on];
  return origin && files && { files, path: origin.path };
}

/** Writing in place leaves the start of the new contents, followed by nothing or by the rest of the old. */
async function stateOf(
  context: RecoveryContext,
  file: FileRef,
  { kind = 'file', size }: Attributes,
  old: FileRef,
  fresh?: FileRef,
) {
  if (kind !== 'file' || size === undefined) return undefined;
  const asLong = (await old.files.stat(old.path)).size === size;
  if (asLong && (await sameBytes(file, old, size, context))) return 'whole';
  if (size === 0) return 'torn';
  if (!fresh) return undefined;
  const written = await firstDifference(file, fresh, 0, context.signal);
  if (written === size) return (await fresh.files.stat(fresh.path)).size === size ? 'whole' : 'torn';
  return asLong && (await firstDifference(file, old, written, context.signal)) === size ? 'torn' : undefined;
}

export async function undoRewrite(context: RecoveryContext, files: FileSystem, entry: EntryOf<'rewrite'>) {
  const file = { files, path: entry.path };
  const old = { files: entry.local ? context.localFiles : files, path: entry.copy };
  if (!(await lstatIfExists(old.files, old.path))) return undefined;
  const found = await unlessRefused(files.lstat(entry.path));
  const state = found && (await unlessRefused(stateOf(context, file, found, old, placeOf(context, files, entry.from))));
  if (!state) return keepVersions(context, file, found, entry);
  return void (await (state === 'torn' ? restore : removeRecoveryCopy)(context, files, entry));
}

export async function undoDirect(
  context: RecoveryContext,
  files: FileSystem,
  { path, size = 0, from }: EntryOf<'direct'>,
) {
  const found = await lstatIfExists(files, path);
  // One that is whole was finished just before the kill, or has been put there since.
  if (found?.size === undefined || found.size >= size || (found.kind ?? 'file') !== 'file') return undefined;
  const fresh = placeOf(context, files, from);
  const ours =
    found.size === 0 || (fresh && (await unlessRefused(sameBytes({ files, path }, fresh, found.size, context))));
  return ours ? void (await files.removeFile(path)) : keepVersions(context, { files, path }, found);
}

/** Ends a replacement that was cut between its renames: the old file goes back unless the new one has arrived. */
export async function settleAside(files: FileSystem, { path, copy }: EntryOf<'aside'>): Promise<void> {
  if (!(await lstatIfExists(files, copy))) return;
  if (await lstatIfExists(files, path)) await files.removeFile(copy);
  else await files.rename(copy, path);
}

export async function undoAside(context: RecoveryContext, files: FileSystem, entry: EntryOf<'aside'>) {
  // While the new file still has its temporary name, whatever has the real one is not ours.
  const unfinished = entry.from && (await lstatIfExists(files, entry.from)) && (await lstatIfExists(files, entry.copy));
  const found = unfinished && (await lstatIfExists(files, entry.path));
  return found
    ? keepVersions(context, { files, path: entry.path }, found, entry)
    : void (await settleAside(files, entry));
}

/** Leaves the file alone, and hands the recovery copy over to the user. */
async function keepVersions(
  context: RecoveryContext,
  file: FileRef,
  found: Attributes | undefined,
  old?: { copy: string; local?: boolean },
): Promise<RecoveryWarning> {
  const nearby = old !== undefined && !old.local;
  const where = (path: string) => `${escapeForDisplay(path)}${nearby ? '' : ' on this computer'}`;
  const name = escapeForDisplay(file.path);
  const sentences = [`${name} may be half written, or may have been changed since the transfer was interrupted.`];
  let unprotected = false;
  if (context.resuming && found && (found.kind ?? 'file') === 'file') {
    try {
      const spare = await copyAside(context, file, nearby, 'found');
      context.journal.clear(spare);
      sentences.push(`What it held is kept as ${where(spare.path)}.`);
    } catch (thrown) {
      if (isInterruption(thrown)) throw thrown;
      unprotected = true;
      sentences.push(`It is untouched, and no copy of it could be made. ${HawserError.from(thrown).message}`);
    }
  } else sentences.push('It was left as it is.');
  if (old) {
    context.journal.clear({ kind: 'temporary', path: old.copy });
    const path = nearby ? await unhide(context, file, old.copy) : old.copy;
    sentences.push(`Its contents from before the transfer are in ${where(path)}.`);
  }
  return { message: sentences.join(' '), unprotected };
}

async function unhide({ journal }: RecoveryContext, { files, path }: FileRef, copy: string): Promise<string> {
  const { paths } = files;
  const shown = paths.join(paths.parent(copy), sideName(paths.name(path), journal.token, 'old').slice(1));
  return (await succeeds(files.rename(copy, shown))) ? shown : copy;
}
