import { z } from 'zod';
import type { JobReport, JobSummary, JobView } from '../../../jobs/queue-types.ts';
import { call, event } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';
import { hostId } from '../hosts/contract.ts';

/** Twice the number of entries in the largest folder that the panes are designed for. */
const MAX_PATHS = 200_000;
const id = z.string().regex(/^[0-9a-f]{1,32}$/);
const job = z.strictObject({ id });
const jobOrAll = z.strictObject({ id: id.optional() });
const hostOptions = z.strictObject({
  verify: z.boolean().optional(),
  cautious: z.boolean().optional(),
  directWrites: z.boolean().optional(),
});

export type HostTransferOptions = z.infer<typeof hostOptions> & {
  /** The host's settings or ssh_config turn cautious mode on, whatever is chosen here. */
  cautiousByConfig?: boolean;
};

/** `asksHere` is true in the one window that is to show the job's conflict. */
export type WatchedJob = JobView & { asksHere?: boolean };

export const transfersContract = {
  calls: {
    /** Queues a copy or a move of absolute paths, and returns the job's id. Without a host id, this computer. */
    start: call(
      z.strictObject({
        from: z.strictObject({ hostId: hostId.optional(), paths: z.array(path).min(1).max(MAX_PATHS) }),
        to: z.strictObject({ hostId: hostId.optional(), folder: path }),
        move: z.boolean().optional(),
        keepBoth: z.boolean().optional(),
      }),
    ).returns<string>(),
    /** Streams the queue in order, at once and after each change. */
    watch: call(z.void()).streams<WatchedJob[]>(),
    /** Moves the job's questions to this window. */
    askHere: call(job),
    pause: call(jobOrAll),
    resume: call(jobOrAll),
    retry: call(job),
    retryAsRoot: call(job),
    retryInPlace: call(job),
    cancel: call(job),
    dismiss: call(jobOrAll),
    reorder: call(z.strictObject({ id, before: id.optional() })),
    answer: call(
      z.strictObject({
        id,
        conflictId: z.number(),
        answer: z.enum(['replace', 'skip', 'keep-both', 'newer']),
        applyToAll: z.boolean(),
        /** Stores the answer as the `whenFileExists` setting. */
        remember: z.boolean().optional(),
      }),
    ),
    history: call(z.void()).returns<JobSummary[]>(),
    clearHistory: call(z.void()),
    report: call(job).returns<JobReport>(),
    /** Applies `change`, if given, and returns the host's resulting options. */
    hostOptions: call(z.strictObject({ hostId, change: hostOptions.optional() })).returns<HostTransferOptions>(),
  },
  events: {
    folderChanged: event<{ hostId?: string; folder: string }>(),
  },
};
