/** What each kind of job does. The transfer and sync engines are loaded on first use, to keep start-up fast. */
import { isSameSite, type Location, type Site } from '../store/target.ts';
import type { Confirmed } from '../sync/sync-run.ts';
import type { Step } from '../sync/sync-types.ts';
import type { Machine } from '../system/machine.ts';
import { pathsOn } from '../transfer/host-endpoints.ts';
import { ProgressTracker } from '../transfer/progress-tracker.ts';
import type { JournalLocation, Outcome, Transfer } from '../transfer/transfer.ts';
import type { Conflict, ConflictReply, Note } from '../transfer/transfer-types.ts';
import type { Throttle } from '../transfer/write/throttle.ts';
import type { EndpointResolver } from './job-endpoints.ts';
import type { StoredJob } from './queue-store.ts';
import type { Move } from './queue-types.ts';

export type ProgressSource = Pick<Transfer, 'progress' | 'report'>;

/** What one run or cleanup of a job is given. */
export interface JobContext {
  job: StoredJob;
  machine: Machine;
  throttle: Throttle;
  journal: JournalLocation;
  signal: AbortSignal;
  resolveEndpoint: EndpointResolver;
  /** Returns the steps of a sync's preview on the first call only, since later runs must compare again. */
  takePreview(): Confirmed['fresh'];
  /** Tells the job where to read the progress of this run. */
  track(source: ProgressSource): void;
  ask(conflict: Conflict): Promise<ConflictReply>;
  onFolderChanged(folder: Location): void;
  onMoved(move: Move): void;
}

interface JobKind {
  run(context: JobContext): Promise<Outcome>;
  /** Removes what interrupted runs have left. Resolves to notes on what could not be undone. */
  cleanUp(context: JobContext): Promise<Note[]>;
  /** It runs until it is cancelled, so the limits on running jobs do not apply to it. */
  endless?: boolean;
}

const JOB_KINDS = {
  copy: { run: (context) => runTransfer(context, { move: false }), cleanUp: cleanUpTarget },
  move: { run: (context) => runTransfer(context, { move: true }), cleanUp: cleanUpTarget },
  sync: { run: (context) => runSync(context, { watch: false }), cleanUp: cleanUpSync },
  watch: { run: (context) => runSync(context, { watch: true }), cleanUp: cleanUpSync, endless: true },
} satisfies Record<string, JobKind>;

export function jobKindOf({ sync, move }: StoredJob): JobKind {
  if (sync) return sync.watch ? JOB_KINDS.watch : JOB_KINDS.sync;
  return move ? JOB_KINDS.move : JOB_KINDS.copy;
}

function folderOf(path: string, { target, runAs }: Site, machine: Machine): Location {
  return { target, runAs, path: pathsOn({ target }, machine).parent(path) };
}

async function runTransfer(context: JobContext, { move }: { move: boolean }): Promise<Outcome> {
  const { from, to, paths, dropped, options } = context.job;
  const { throttle, onFolderChanged, onMoved, machine, journal, resolveEndpoint, ask } = context;
  const [source, target] = [await resolveEndpoint(from), await resolveEndpoint(to)];
  const { Transfer } = await import('../transfer/transfer.ts');
  // A move always preserves attributes. For dropped files, a browser reports times but not modes.
  const preserve = !dropped && (options.preserve || move);
  const transfer = new Transfer({
    source,
    target,
    items: paths.map((path) => ({ from: path, to: to.path, into: true })),
    options: {
      ...options,
      move,
      preserve,
      keepTimes: !preserve && (dropped || options.keepTimes),
      verify: source.verify || target.verify,
    },
    journal,
    throttle,
    ask,
    onChanged(change) {
      onFolderChanged(folderOf(change.to, to, machine));
      if (move) onFolderChanged(folderOf(change.from, from, machine));
      if (move && isSameSite(from, to)) onMoved({ target: to.target, from: change.from, to: change.to });
    },
  });
  context.track(transfer);
  return transfer.run(context.signal);
}

async function runSync(context: JobContext, { watch }: { watch: boolean }): Promise<Outcome> {
  const { job, throttle, onFolderChanged, machine, journal, resolveEndpoint, signal } = context;
  const { from, to, paths, sync, options } = job;
  const { runSyncJob, specOf } = await import('./sync-job.ts');
  const spec = await specOf({ source: from, target: to, rules: sync?.rules ?? {} }, resolveEndpoint, machine);
  const confirmed = { confirmations: paths, fresh: context.takePreview() };
  const tracker = new ProgressTracker();
  context.track(tracker);
  job.progress = { ...tracker.progress };
  const onDone = ({ changes }: Step, path: string) =>
    onFolderChanged(folderOf(path, changes === 'source' ? from : to, machine));
  return runSyncJob(spec, { tracker, journal, throttle, onDone, inPlace: options.inPlace }, signal, confirmed, watch);
}

async function cleanUpAt(site: Site, { resolveEndpoint, journal, signal }: JobContext): Promise<Note[]> {
  // The host is connected only if the journal shows that there is something to remove.
  const endpoint = { id: '', open: async () => (await resolveEndpoint(site)).open(signal) };
  const { discardTransfer } = await import('../transfer/transfer.ts');
  return discardTransfer(endpoint, journal, signal);
}

function cleanUpTarget(context: JobContext): Promise<Note[]> {
  return cleanUpAt(context.job.to, context);
}

async function cleanUpSync(context: JobContext): Promise<Note[]> {
  const notes = await cleanUpTarget(context);
  if (!context.job.sync?.rules.twoWay) return notes;
  const { journalOn } = await import('../sync/apply.ts');
  return [
    ...notes,
    ...(await cleanUpAt(context.job.from, { ...context, journal: journalOn('source', context.journal) })),
  ];
}
