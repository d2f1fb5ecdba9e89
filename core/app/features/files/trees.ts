import type { FileSystem } from '../../../files/file-system.ts';
import { removeTree, type TreeNode, walkTree } from '../../../files/walk-tree.ts';
import { allFinished } from '../../../system/async.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { TreeProgress } from './contract.ts';
import { type TreeCaller, trackTreeProgress } from './tally.ts';

/** Hides a long link's delay when thousands of files are selected. */
const TREES_AT_ONCE = 8;

/** Nothing is still running when the promise settles, and nothing more is started after a failure. */
export async function forEachTree(paths: readonly string[], work: (path: string) => Promise<void>): Promise<void> {
  const waiting = [...paths].reverse();
  async function worker() {
    try {
      for (let path = waiting.pop(); path !== undefined; path = waiting.pop()) await work(path);
    } finally {
      waiting.length = 0;
    }
  }
  await allFinished(Array.from({ length: TREES_AT_ONCE }, worker));
}

export async function removeAll(
  files: FileSystem,
  paths: readonly string[],
  caller: TreeCaller,
): Promise<TreeProgress> {
  const { progress, count, onError } = trackTreeProgress(caller);
  await forEachTree(paths, async (path) => {
    let root: TreeNode | undefined;
    let failed = false;
    await removeTree(files, path, {
      onRemoved(node) {
        if (node.depth === 0) root = node;
        else count(node);
      },
      onError(error) {
        // Search results may hold both a folder and what is in it.
        if (error.code === 'not-found') return;
        failed = true;
        onError(error);
      },
      signal: caller.signal,
    });
    if (failed) return;
    // "No such file" was taken to mean "already gone". An object store goes on showing a folder that was removed.
    if (root?.kind !== 'folder' && (await files.lstat(path).catch(() => undefined))) {
      onError(
        new HawserError(
          'file-failure',
          `${escapeForDisplay(path)} is still there: the server did not delete all of it.`,
        ),
      );
    } else if (root) count(root);
  });
  return progress;
}

/** What a folder holds, by the sizes of its files. Only the folder itself is reached through a link. */
export async function measure(files: FileSystem, path: string, caller: TreeCaller): Promise<TreeProgress> {
  const { progress, count, onError } = trackTreeProgress(caller);
  await walkTree(files, await files.realPath(path), {
    enter: (node) => (node.depth === 0 && node.kind === 'folder') || count(node),
    onError,
    signal: caller.signal,
  });
  return progress;
}
