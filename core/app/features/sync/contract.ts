import { z } from 'zod';
import type { BySide, Plan, SavedSync } from '../../../sync/sync-types.ts';
import { call } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';
import { hostId } from '../hosts/contract.ts';

/** Every pattern is tried on every name. The longest published .gitignore files have a few hundred. */
const MAX_PATTERNS = 2000;

const flag = z.boolean().optional();
const place = z.strictObject({ hostId: hostId.optional(), folder: path });
const exclude = z.array(z.string().max(1000)).max(MAX_PATTERNS).optional();
const rules = z.strictObject({ twoWay: flag, delete: flag, checksum: flag, exclude });
const request = z.strictObject({ source: place, target: place, rules });
const name = z.string().trim().min(1).max(200);

export interface SyncPreview extends Plan {
  id: number;
  /** The two folders, with links resolved. */
  roots: BySide<string>;
  /**
   * It found matching files that no sync has recorded yet. Running it records them, even if there are no differences.
   */
  unrecorded: boolean;
  /** The decoded path of each difference, by index, where the host's charset makes it read differently. */
  labels: Record<number, string>;
}

export const syncContract = {
  calls: {
    /** Changes nothing. Streams the number of entries seen so far. A view has one preview at a time. */
    compare: call(request).streams<number>().returns<SyncPreview>(),
    /**
     * Queues the preview's differences, each with the side that is to change or null, and returns the job's id. A
     * preview starts one job, so a repeated call returns the same id.
     */
    run: call(
      z.strictObject({ id: z.number(), choices: z.array(z.enum(['source', 'target']).nullable()) }),
    ).returns<string>(),
    /**
     * Like `run`, but queues a watch job, which replaces any other watch of these folders. The request must be that of
     * the view's preview, which limits what the job may replace or delete.
     */
    keepUp: call(request).returns<string>(),
    /** The saved syncs, at once and after each change. */
    saved: call(z.void()).streams<SavedSync[]>(),
    /** Replaces a saved sync of the same name. */
    save: call(request.extend({ name })),
    forget: call(z.strictObject({ name })),
  },
};
