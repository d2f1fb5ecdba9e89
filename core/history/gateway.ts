import { randomBytes } from 'node:crypto';
import type { FileSystem } from '../files/file-system.ts';
import { folded } from '../files/path-syntax.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';

interface RenameOptions {
  replace?: boolean;
  /** Where the old file goes if it must be moved aside, for a caller that has to find it after a kill. */
  aside?: string;
}

/**
 * Renames on any file system without risking either file. The same name sends nothing, a change of letter case goes
 * through a third name, and where `replace` cannot be done in one step the old file is moved aside and deleted last.
 */
export async function renameSafely(files: FileSystem, from: string, to: string, options: RenameOptions = {}) {
  const { replace = false } = options;
  if (from === to) return;
  if (folded(from) !== folded(to))
    return replace ? renameOver(files, from, to, options.aside) : renameToFreeName(files, from, to);
  // On a disk that folds names, `to` is `from` itself: "replacing" it would delete the only copy.
  await withMovedAside(files, from, (aside) =>
    replace ? renameOver(files, aside, to) : renameToFreeName(files, aside, to),
  );
}

/** OpenSSH's server checks the name with stat(2), and so takes that of a broken link for free. */
async function renameToFreeName(files: FileSystem, from: string, to: string): Promise<void> {
  if ((await files.lstat(to).catch(() => undefined))?.kind === 'link') {
    throw new HawserError('already-exists', `${escapeForDisplay(to)} already exists.`, { details: { path: to } });
  }
  await files.rename(from, to);
}

async function renameOver(files: FileSystem, from: string, to: string, aside?: string): Promise<void> {
  try {
    if (files.capabilities.atomicReplace) return await files.rename(from, to, { replace: true });
  } catch (error) {
    // A server that announced the ability and then denied it has just lost it.
    if (files.capabilities.atomicReplace) throw error;
  }
  try {
    return await files.rename(from, to);
  } catch (error) {
    if (!hasCode(error, 'already-exists')) throw error;
  }
  if ((await files.lstat(to)).kind === 'folder') {
    throw new HawserError('is-a-folder', `${escapeForDisplay(to)} is a folder.`, { details: { path: to } });
  }
  await files.removeFile(await withMovedAside(files, to, () => files.rename(from, to), aside));
}

/** Runs `step` with `path` under another name, which it returns, and puts it back if the step fails. */
async function withMovedAside(
  files: FileSystem,
  path: string,
  step: (aside: string) => Promise<void>,
  chosen?: string,
) {
  const { paths } = files;
  // Recognisable, should a lost connection leave it behind, and short enough for any disk.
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
