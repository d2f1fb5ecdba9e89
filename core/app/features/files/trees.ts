import type { Attributes, FileSystem } from '../../../files/file-system.ts';
import { walkTree } from '../../../files/walk-tree.ts';
import { removeTreeAndConfirm } from '../../../history/gateway.ts';
import { forEachLimited } from '../../../system/async.ts';
import type { HawserError } from '../../../wire/errors.ts';
import type { Caller } from '../../rpc/service.ts';
import { BATCH_MS } from './batches.ts';
import type { TreeProgress } from './contract.ts';

/** Enough to show the pattern in what failed. */
const MAX_FAILURES_KEPT = 20;

export type TreeCaller = Pick<Caller<TreeProgress>, 'send' | 'signal'>;

/** Counts work on a tree, and reports progress to the caller at intervals. */
export function trackTreeProgress({ send }: TreeCaller) {
  const progress: TreeProgress = { files: 0, folders: 0, bytes: 0, failed: 0, failures: [] };
  let lastSent = Date.now();
  return {
    progress,
    count({ kind, size }: Attributes): void {
      if (kind === 'folder') progress.folders++;
      else progress.files++;
      if (kind === 'file') progress.bytes += size ?? 0;
      if (Date.now() - lastSent < BATCH_MS) return;
      lastSent = Date.now();
      send({ ...progress, failures: [] });
    },
    onError(error: HawserError): void {
      if (++progress.failed <= MAX_FAILURES_KEPT) progress.failures.push(error.toData());
    },
  };
}

/** Hides network latency when thousands of files are selected. */
export const TREES_AT_ONCE = 8;

/** Totals the sizes of a folder's files. A link is followed only for the folder itself. */
export async function measure(files: FileSystem, path: string, caller: TreeCaller): Promise<TreeProgress> {
  const { progress, count, onError } = trackTreeProgress(caller);
  await walkTree(files, await files.realPath(path), {
    enter: (node) => (node.depth === 0 && node.kind === 'folder') || count(node),
    onError,
    signal: caller.signal,
  });
  return progress;
}

export async function removeAll(
  files: FileSystem,
  paths: readonly string[],
  caller: TreeCaller,
): Promise<TreeProgress> {
  const { progress, count, onError } = trackTreeProgress(caller);
  await forEachLimited(paths, TREES_AT_ONCE, (path) =>
    removeTreeAndConfirm(files, path, { onRemoved: count, onError, signal: caller.signal }),
  );
  return progress;
}
