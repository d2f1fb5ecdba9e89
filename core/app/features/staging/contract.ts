/** Drags between Hawser and the desktop that must pass through a private folder on this computer. */
import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';
import { hostId } from '../hosts/contract.ts';

/** Limits the size of one message. */
const MAX_PIECE_BYTES = 1024 * 1024;

const id = z.string().max(64);
const bytes = z.instanceof(Uint8Array).refine((piece) => piece.length <= MAX_PIECE_BYTES);

export const stagingContract = {
  calls: {
    /** Starts a drop whose files have no path. It is discarded if its view goes away before `send`. */
    begin: call(z.void()).returns<string>(),
    /** Writes part of a file or, without `contents`, creates a folder. `names` is the path from the top of the drop. */
    write: call(
      z.strictObject({
        id,
        names: z.array(path).min(1),
        contents: z.strictObject({ position: z.int().min(0), bytes, modified: z.number() }).optional(),
      }),
    ),
    /** Queues the drop as a transfer. */
    send: call(z.strictObject({ id, host: hostId.optional(), folder: path })),
    discard: call(z.strictObject({ id })),
    /** Downloads files for a drag out of the window, and returns where they are. */
    fetch: call(z.strictObject({ host: hostId, paths: z.array(path).min(1) })).returns<string[]>(),
  },
};
