import type { Attributes } from '../../../files/file-system.ts';
import type { HawserError } from '../../../wire/errors.ts';
import type { Caller } from '../../rpc/service.ts';
import { BATCH_MS } from './batches.ts';
import type { TreeProgress } from './contract.ts';

/** Enough to show the pattern in what failed. */
const MAX_FAILURES_KEPT = 20;

export type TreeCaller = Pick<Caller<TreeProgress>, 'send' | 'signal'>;

/** Counts work on a tree, and tells the caller now and then. */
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
