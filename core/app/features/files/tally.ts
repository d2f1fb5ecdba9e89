import type { Attributes } from '../../../files/file-system.ts';
import type { HawserError } from '../../../wire/errors.ts';
import type { Caller } from '../../rpc/service.ts';
import { BATCH_MS } from './batches.ts';
import type { Tally } from './contract.ts';

/** Enough to show the pattern in what failed. */
const MAX_FAILURES_KEPT = 20;

export type TreeCaller = Pick<Caller<Tally>, 'send' | 'signal'>;

/** Counts work on a tree, and tells the caller now and then. */
export function startTally({ send }: TreeCaller) {
  const tally: Tally = { files: 0, folders: 0, bytes: 0, failed: 0, failures: [] };
  let told = Date.now();
  return {
    tally,
    count({ kind, size }: Attributes): void {
      if (kind === 'folder') tally.folders++;
      else tally.files++;
      if (kind === 'file') tally.bytes += size ?? 0;
      if (Date.now() - told < BATCH_MS) return;
      told = Date.now();
      send({ ...tally, failures: [] });
    },
    onError(error: HawserError): void {
      if (++tally.failed <= MAX_FAILURES_KEPT) tally.failures.push(error.toData());
    },
  };
}
