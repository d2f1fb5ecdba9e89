/**
 * The gateway through which all code removes, replaces or moves a user's file, so that each safety rule is written
 * once. Nothing else removes or renames on a `FileSystem`, or opens an existing file to write; a test enforces that.
 */
import { randomBytes } from 'node:crypto';
import type { Attributes, FileSystem, OpenFile, OpenMode, OpenOptions } from '../files/file-system.ts';
import { folded, isPlainName } from '../files/path-syntax.ts';
import { closingOnFailure, lstatIfExists, succeeds, unlessRefused } from '../files/requests.ts';
import { listAll, type TreeNode, type TreeVisitor, walkTree } from '../files/walk-tree.ts';
import type { SftpClient } from '../sftp/client.ts';
import * as sftp from '../sftp/messages.ts';
import { throwIfAborted } from '../system/async.ts';
import { writeAtomically } from '../system/atomic-write.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode, ignoring } from '../wire/errors.ts';
import { moveToTrash, type TrashEnvironment } from './trash.ts';

// Safety rules

/** Compares kind, size and modification time. An attribute that the server does not report counts as unchanged. */
export function isUnchanged(now: Attributes | undefined, seen: Attributes | undefined): boolean {
  if (!now || !seen) return now === seen;
  const agrees = (key: keyof Attributes) => now[key] === undefined || (seen[key] ?? now[key]) === now[key];
  return agrees('kind') && agrees('size') && agrees('modified');
}

export function changedError(path: string, outcome?: string): HawserError {
  const message = `${escapeForDisplay(path)} has changed since the comparison.`;
  return new HawserError('file-failure', outcome ? `${message} ${outcome}` : message, {
    details: { path, changed: true },
  });
}

/** Fails unless `path` still looks as it did when it was `seen`. Call it immediately before replacing the file. */
export async function assertUnchanged(files: FileSystem, path: string, seen: Attributes | undefined) {
  if (!isUnchanged(await lstatIfExists(files, path), seen)) throw changedError(path);
}

/** Fails if `path` was seen to be a link, since writing through it could change a file anywhere on the disk. */
export function assertNotLink(path: string, seen: Attributes | undefined): void {
  if (seen?.kind !== 'link') return;
  const message = `${escapeForDisplay(path)} is a link, which a copy follows only if you name it yourself. It is untouched.`;
  throw new HawserError('already-exists', message);
}

// Removing

const ignoreNotFound = ignoring('not-found');

/** Removes a file, a link or an empty folder. */
export async function removeEntry(files: FileSystem, path: string): Promise<void> {
  return (await files.lstat(path)).kind === 'folder' ? files.removeFolder(path) : files.removeFile(path);
}

export function removeEmptyFolder(files: FileSystem, path: string): Promise<void> {
  return files.removeFolder(path);
}

interface RemoveTreeOptions extends Pick<TreeVisitor, 'onError' | 'signal'> {
  onRemoved?(node: TreeNode): void;
}

/** Removes a file, a link (never its target), or a folder and its contents. */
export function removeTree(files: FileSystem, path: string, { onRemoved, ...options }: RemoveTreeOptions = {}) {
  async function remove(node: TreeNode): Promise<void> {
    // On an object store, a folder disappears with its last file.
    await (node.kind === 'folder' ? files.removeFolder(node.path) : files.removeFile(node.path)).catch(ignoreNotFound);
    onRemoved?.(node);
  }
  return walkTree(files, path, { ...options, enter: (node) => node.kind === 'folder' || remove(node), leave: remove });
}

/** Like `removeTree`, but a missing entry is not an error, and the root is reported only once it is confirmed gone. */
export async function removeTreeAndConfirm(files: FileSystem, path: string, options: Required<RemoveTreeOptions>) {
  let root: TreeNode | undefined;
  let failed = false;
  await removeTree(files, path, {
    onRemoved(node) {
      if (node.depth === 0) root = node;
      else options.onRemoved(node);
    },
    onError(error, at) {
      // A selection of search results may include both a folder and its contents.
      if (error.code === 'not-found') return;
      failed = true;
      options.onError(error, at);
    },
    signal: options.signal,
  });
  if (failed) return;
  // "No such file" was taken to mean "already gone", so check. An object store may still show a removed folder.
  if (root?.kind !== 'folder' && (await files.lstat(path).catch(() => undefined))) {
    const message = `${escapeForDisplay(path)} is still there: the server did not delete all of it.`;
    options.onError(new HawserError('file-failure', message), path);
  } else if (root) options.onRemoved(root);
}

/**
 * Removes a file, link or folder if it still looks as it did when it was `seen`. A folder must be empty apart from
 * partial files left by interrupted transfers, which are removed with it.
 */
export async function removeIfUnchanged(
  files: FileSystem,
  path: string,
  seen: Attributes,
  isPartialFile: (name: string) => boolean,
): Promise<void> {
  const now = await lstatIfExists(files, path);
  if (!now) return;
  if (seen.kind !== 'folder' && isUnchanged(now, seen)) return files.removeFile(path).catch(ignoreNotFound);
  if (seen.kind !== 'folder' || now.kind !== 'folder') throw changedError(path, 'It was not deleted.');
  try {
    await files.removeFolder(path).catch(ignoreNotFound);
  } catch (thrown) {
    if (!hasCode(thrown, 'not-empty')) throw thrown;
    const names = (await listAll(files, path)).map(({ name }) => name);
    const other = names.find((name) => !isPartialFile(name) || !isPlainName(name, files.paths));
    if (other !== undefined) {
      const message = `${escapeForDisplay(path)} was kept, since it holds ${escapeForDisplay(other)}.`;
      throw new HawserError('not-empty', message);
    }
    for (const name of names) await removeOwnFile(files, files.paths.join(path, name));
    await files.removeFolder(path);
  }
}

/** The last step of a move by copying. Stricter than `isUnchanged`: size and time must equal those of what was `copied`. */
export async function removeMovedSource(files: FileSystem, path: string, copied: Attributes): Promise<void> {
  const now = await lstatIfExists(files, path);
  if (now && (now.size !== copied.size || now.modified !== copied.modified)) {
    throw new HawserError('file-failure', `${escapeForDisplay(path)} has changed meanwhile.`);
  }
  await files.removeFile(path).catch(ignoreNotFound);
}

/** Moves local files to the system's trash. Returns those that could not be moved, which are left untouched. */
export async function trashAll(paths: string[], environment: TrashEnvironment, signal?: AbortSignal) {
  const refused: { path: string; reason: string }[] = [];
  for (const path of paths) {
    throwIfAborted(signal);
    await moveToTrash(path, environment).catch((error: HawserError) => refused.push({ path, reason: error.message }));
  }
  return refused;
}

// Moving, and replacing by rename

interface RenameOptions {
  replace?: boolean;
  /** Where the old file goes if it must be moved aside, for a caller that has to find it after a crash. */
  aside?: string;
}

/** A single rename with no checks or fallbacks, for a caller that has already looked at `to` or must act as sftp(1) does. */
export function renameUnchecked(files: FileSystem, from: string, to: string, options?: { replace: boolean }) {
  return files.rename(from, to, options);
}

/**
 * Renames on any file system without risking either file. Renaming to the same name does nothing, a change of letter
 * case goes through a third name, and where `replace` is not atomic the old file is moved aside and deleted last.
 */
export async function renameSafely(files: FileSystem, from: string, to: string, options: RenameOptions = {}) {
  const { replace = false } = options;
  if (from === to) return;
  if (folded(from) !== folded(to))
    return replace ? renameOver(files, from, to, options.aside) : renameToFreeName(files, from, to);
  // On a case-insensitive disk `to` is `from` itself, and replacing it would delete the only copy.
  await withMovedAside(files, from, (aside) =>
    replace ? renameOver(files, aside, to) : renameToFreeName(files, aside, to),
  );
}

/** Resolves to false, with nothing changed, if the file system cannot replace a file atomically. */
export async function tryAtomicReplace(files: FileSystem, from: string, to: string): Promise<boolean> {
  if (!files.capabilities.atomicReplace) return false;
  try {
    await files.rename(from, to, { replace: true });
    return true;
  } catch (error) {
    // The file system clears the capability if the server announced it but then rejected the request.
    if (files.capabilities.atomicReplace) throw error;
    return false;
  }
}

/** Atomically creates or replaces a text file on this computer. It fails with the system's own error. */
export function replaceLocalFile(path: string, text: string): Promise<void> {
  return writeAtomically(path, text);
}

/** Ends a replacement that was interrupted between its two renames: restores the old file unless the new one arrived. */
export async function finishInterruptedReplace(files: FileSystem, path: string, aside: string): Promise<void> {
  if (!(await lstatIfExists(files, aside))) return;
  await ((await lstatIfExists(files, path)) ? files.removeFile(aside) : files.rename(aside, path));
}

/** Replaces a link without renaming. It is not atomic, which is acceptable because a link has no contents to lose. */
export async function recreateLink(files: FileSystem, path: string, target: string): Promise<void> {
  await files.removeFile(path).catch(ignoreNotFound);
  await files.makeLink(path, target);
}

/** OpenSSH's server checks the new name with stat(2), so it would silently replace a broken link. */
async function renameToFreeName(files: FileSystem, from: string, to: string): Promise<void> {
  if ((await files.lstat(to).catch(() => undefined))?.kind === 'link') {
    throw new HawserError('already-exists', `${escapeForDisplay(to)} already exists.`, { details: { path: to } });
  }
  await files.rename(from, to);
}

async function renameOver(files: FileSystem, from: string, to: string, aside?: string): Promise<void> {
  if (await tryAtomicReplace(files, from, to)) return;
  try {
    return await files.rename(from, to);
  } catch (error) {
    if (!hasCode(error, 'already-exists')) throw error;
  }
  if ((await files.lstat(to)).kind === 'folder') {
    throw new HawserError('is-a-folder', `${escapeForDisplay(to)} is a folder.`, { details: { path: to } });
  }
  const old = await withMovedAside(files, to, () => files.rename(from, to), aside);
  await files.removeFile(old).catch((thrown) => {
    const { code, message } = HawserError.from(thrown);
    const text = `${escapeForDisplay(to)} was replaced, but its old contents remain. ${message}`;
    throw new HawserError(code, text, { details: { path: to, leftover: old } });
  });
}

/** Renames `path` to a spare name, runs `step`, and returns that name. If the step fails, the file is renamed back. */
async function withMovedAside(
  files: FileSystem,
  path: string,
  step: (aside: string) => Promise<void>,
  chosen?: string,
) {
  const { paths } = files;
  // Recognisable if a lost connection leaves it behind, and short enough for any disk.
  const name = `${[...paths.name(path)].slice(0, 50).join('')}.${randomBytes(4).toString('hex')}.hawser-old`;
  const aside = chosen ?? paths.join(paths.parent(path), name);
  await files.rename(path, aside);
  try {
    await step(aside);
    return aside;
  } catch (thrown) {
    await files.rename(aside, path).catch(() => {
      const { code, message } = HawserError.from(thrown);
      throw new HawserError(
        code,
        `${message} What was ${escapeForDisplay(path)} is kept as ${escapeForDisplay(aside)}.`,
        {
          details: { path, aside },
        },
      );
    });
    throw thrown;
  }
}

// Replacing in place

/** Opens a file to change its contents. Unless it only appends, the caller keeps a recovery copy or the user waived one. */
export function openToModify(
  files: FileSystem,
  path: string,
  mode: OpenMode,
  options?: OpenOptions,
): Promise<OpenFile> {
  return files.open(path, mode, options);
}

/** Fails unless this user may write the file, which only its server knows. It changes nothing. */
export async function probeWriteAccess(files: FileSystem, path: string): Promise<void> {
  await (await files.open(path, 'update')).close();
}

/** Undefined where a device is opened as any file is. What is written to a device cannot be undone. */
export function openDevice(files: FileSystem, path: string, signal: AbortSignal) {
  return files.openDevice?.(path, signal);
}

/**
 * Opens a file to be overwritten with `size` bytes. Where possible it is not truncated first, so that its blocks stay
 * allocated and the old contents can be restored even on a full disk. `truncate` cuts off the rest after the last write.
 */
export async function openInPlace(files: FileSystem, path: string, size: number | undefined) {
  if (files.capabilities.randomAccess) {
    const file = await openToModify(files, path, 'update', { expectedSize: size });
    const sizeNow = async () => (await unlessRefused(file.stat()))?.size;
    const truncate = async ({ size: end, writing }: { size: number; writing?: Promise<void> }) => {
      await writing;
      const now = await sizeNow();
      // A file that is too short has lost a write. Extending it would hide that from the check of its size.
      if (!now || now > end) await file.setAttributes({ size: end });
    };
    const canTruncate = await closingOnFailure(file, async () => {
      const old = await sizeNow();
      // Setting the current size changes nothing, and shows whether the server can truncate a file.
      return old !== undefined && (old <= (size ?? 0) || succeeds(file.setAttributes({ size: old })));
    });
    if (canTruncate) return { file, truncate };
    await file.close();
  }
  return { file: await openToModify(files, path, 'overwrite', { expectedSize: size }), truncate: async () => {} };
}

// Bare SFTP requests, for `hawser sftp`, which prints the server's own status as sftp(1) does

export const sftpRemove = (client: SftpClient, path: string) => client.request(sftp.Remove, { path });
export const sftpRemoveDir = (client: SftpClient, path: string) => client.request(sftp.RemoveDir, { path });
export const sftpRename = (client: SftpClient, from: string, to: string, replace: boolean) =>
  client.request(replace ? sftp.PosixRename : sftp.Rename, { from, to });

// Files that Hawser created itself, such as temporary files and recovery copies. No safety rule applies to them

export function removeOwnFile(files: FileSystem, path: string, { mustExist = false } = {}): Promise<void> {
  return mustExist ? files.removeFile(path) : files.removeFile(path).catch(ignoreNotFound);
}

export function openOwnFile(files: FileSystem, path: string, mode: OpenMode, options?: OpenOptions): Promise<OpenFile> {
  return files.open(path, mode, options);
}

/** Fails with `already-exists` if `to` is taken. */
export function renameOwnFile(files: FileSystem, from: string, to: string): Promise<void> {
  return files.rename(from, to);
}
