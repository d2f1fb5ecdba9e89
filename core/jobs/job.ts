import type { FileConnection } from '../connections/file-connection.ts';
import { userOfSite } from '../store/site-id.ts';
import type { Confirmed } from '../sync/sync-run.ts';
import type { Step, SyncRules } from '../sync/sync-types.ts';
import { deferred, Mutex, onAbort } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import { journalFolder, pathsOn } from '../transfer/host-endpoints.ts';
import { ProgressTracker } from '../transfer/progress-tracker.ts';
import type { Outcome, Transfer } from '../transfer/transfer.ts';
import type { Conflict, ConflictReply, Note } from '../transfer/transfer-types.ts';
import type { Throttle } from '../transfer/write/throttle.ts';
import { type ErrorData, HawserError } from '../wire/errors.ts';
import { type EndpointResolver, type Hosts, withHosts } from './job-endpoints.ts';
import { type StoredJob, summaryOf } from './queue-store.ts';
import type { JobLocation, JobReport, JobView, Move } from './queue-types.ts';
import { Speedometer } from './speedometer.ts';

export interface JobDependencies {
  machine: Machine;
  hosts: Hosts;
  throttle: Throttle;
  /** Something that the queue should act on or show at once has changed. */
  onChange(): void;
  onFolderChanged(hostId: string | undefined, folder: string): void;
  onMoved(move: Move): void;
  saveReport(id: string, report: JobReport): Promise<void>;
}

let questions = 0;

function failureIn(notes: Note[]): ErrorData | undefined {
  const first = notes.find(({ kind }) => kind === 'failed');
  return first && { code: first.code ?? 'file-failure', message: first.message };
}

/** The ends at which root might do what was denied. */
function deniedEnds({ from, to }: StoredJob, notes: Note[]): StoredJob['denied'] {
  const deniedAt = (end: Note['deniedEnd']) => notes.some(({ deniedEnd }) => deniedEnd === end);
  const denied = { from: deniedAt('source'), to: deniedAt('target') };
  const canUseRoot = ({ hostId }: JobLocation) => hostId !== undefined && userOfSite(hostId) !== 'root';
  const ends = (['from', 'to'] as const).filter((end) => denied[end] && canUseRoot({ from, to }[end]));
  return ends.length > 0 ? ends : undefined;
}

/** One entry of the queue. Its runs and its tidying happen strictly one after the other. */
export class Job {
  readonly stored: StoredJob;
  readonly #deps: JobDependencies;
  readonly #mutex = new Mutex();
  #stop = new AbortController();
  #transfer: Pick<Transfer, 'progress' | 'report'> | undefined;
  /** A sync's steps as the preview had them, which are good for its first run only. */
  #fresh: Confirmed['fresh'];
  #connections: FileConnection[] = [];
  #question: { conflict: Conflict & { id: number }; answer(reply: ConflictReply): void } | undefined;
  #speedometer = new Speedometer();
  #bytesPerSecond = 0;
  #tidying = false;

  constructor(stored: StoredJob, deps: JobDependencies, fresh?: Confirmed['fresh']) {
    this.#fresh = fresh;
    this.stored = stored;
    this.#deps = deps;
  }

  get view(): JobView {
    const running = this.stored.status === 'running';
    const connection = this.#connections.map(({ state }) => state).find(({ status }) => status !== 'connected');
    return {
      ...summaryOf(this.stored),
      bytesPerSecond: running ? this.#bytesPerSecond : 0,
      conflict: running ? this.#question?.conflict : undefined,
      connection,
      tidying: this.#tidying,
    };
  }

  /** Running, but only waiting for a person, a host or a change, so that another job may as well have its place. */
  get stalled(): boolean {
    const reconnecting = this.#connections.some(({ state }) => state.status === 'waiting');
    return (
      reconnecting || this.stored.sync?.watch === true || (this.#question !== undefined && this.#bytesPerSecond === 0)
    );
  }

  get liveReport(): JobReport | undefined {
    return this.#transfer?.report();
  }

  /** Resolves when whatever it is doing now has ended. */
  idle(): Promise<void> {
    return this.#mutex.runExclusive(async () => {});
  }

  /** Takes the latest counts from the run. */
  sample(): void {
    const progress = this.#transfer?.progress;
    // Until a resumed run has found its place again, the last run's figures are nearer the truth.
    if (!progress || (progress.bytesDone === 0 && progress.filesDone === 0 && this.stored.progress.bytesDone > 0))
      return;
    this.stored.progress = { ...progress };
    this.#bytesPerSecond = this.#speedometer.read(progress.bytesSent);
  }

  start(): void {
    this.#tidying = false;
    Object.assign(this.stored, { status: 'running', error: undefined, ended: undefined, denied: undefined });
    this.#next((signal) => this.#run(signal));
  }

  /** Ends the present run, or the tidying, and keeps what can be resumed. */
  interrupt(): void {
    this.#stop.abort();
  }

  /** Ends the present run and removes what it left. `untidy` stays set if the target cannot be reached for that. */
  discard({ thenDismiss = false } = {}): void {
    this.stored.untidy = true;
    this.#tidying = true;
    this.#next(async (signal) => {
      const notes = await this.#holding(signal, (resolveEndpoint) => this.#discard(resolveEndpoint, signal)).catch(
        () => undefined,
      );
      this.stored.untidy = notes ? undefined : true;
      if (thenDismiss && notes?.length === 0 && !signal.aborted) this.stored.dismissed = true;
      if (notes?.length) await this.#keepReport({ notes, notesLeftOut: 0 });
      // An old file that could not be put back must not pass for a quiet cancel.
      const failure = failureIn(notes ?? []);
      if (failure && !signal.aborted)
        Object.assign(this.stored, { status: 'failed', error: failure, dismissed: undefined });
      if (this.#stop.signal === signal) this.#tidying = false;
      this.#deps.onFolderChanged(this.stored.to.hostId, this.stored.to.folder);
    });
  }

  answer(id: number, reply: ConflictReply): void {
    if (this.#question?.conflict.id === id) this.#question.answer(reply);
  }

  retryConnections(): void {
    for (const connection of this.#connections) connection.retryNow();
  }

  #next(task: (signal: AbortSignal) => Promise<void>): void {
    this.#stop.abort();
    this.#stop = new AbortController();
    const { signal } = this.#stop;
    void this.#mutex.runExclusive(() => task(signal).finally(this.#deps.onChange));
  }

  #holding<Value>(signal: AbortSignal, work: (resolveEndpoint: EndpointResolver) => Promise<Value>): Promise<Value> {
    return withHosts(
      { ...this.#deps, onConnection: (connection) => this.#connections.push(connection) },
      signal,
      work,
    ).finally(() => {
      this.#connections = [];
    });
  }

  #journal() {
    return { folder: journalFolder(this.#deps.machine), job: this.stored.id, retryable: true };
  }

  async #discard(resolveEndpoint: EndpointResolver, signal: AbortSignal): Promise<Note[]> {
    const { from, to, sync } = this.stored;
    const at = (place: JobLocation) => ({ id: '', open: async () => (await resolveEndpoint(place)).open(signal) });
    const { discardTransfer } = await import('../transfer/transfer.ts');
    const notes = await discardTransfer(at(to), this.#journal(), signal);
    if (!sync?.rules.twoWay) return notes;
    const { journalOn } = await import('../sync/apply.ts');
    return [...notes, ...(await discardTransfer(at(from), journalOn('source', this.#journal()), signal))];
  }

  async #run(signal: AbortSignal): Promise<void> {
    const { stored } = this;
    try {
      this.#speedometer = new Speedometer();
      this.#bytesPerSecond = 0;
      const { sync } = stored;
      const outcome = await this.#holding(signal, (resolveEndpoint) =>
        sync ? this.#sync(resolveEndpoint, signal, sync.rules) : this.#copy(resolveEndpoint, signal),
      );
      this.sample();
      stored.suggestCautious = (outcome.suggestCautious && stored.to.hostId !== undefined) || undefined;
      stored.mayFitInPlace = outcome.notes.some((note) => note.mayFitInPlace) || undefined;
      await this.#keepReport(outcome);
      if (outcome.stopped) throw outcome.stopped;
      const failure = failureIn(outcome.notes);
      Object.assign(stored, { progress: outcome.progress, error: failure, denied: deniedEnds(stored, outcome.notes) });
      // A pause that came too late changes nothing.
      if (this.#stop.signal === signal)
        Object.assign(stored, { status: failure ? 'failed' : 'done', ended: Date.now() });
    } catch (thrown) {
      const error = HawserError.from(thrown).toData();
      if (!signal.aborted) Object.assign(stored, { status: 'failed', error, ended: Date.now() });
    }
    this.#transfer = undefined;
    this.#deps.onFolderChanged(this.stored.to.hostId, this.stored.to.folder);
  }

  async #copy(resolveEndpoint: EndpointResolver, signal: AbortSignal): Promise<Outcome> {
    const { from, to, paths, move, dropped, options } = this.stored;
    const { throttle, onFolderChanged, onMoved, machine } = this.#deps;
    const [source, target] = [await resolveEndpoint(from), await resolveEndpoint(to)];
    const { Transfer } = await import('../transfer/transfer.ts');
    const transfer = new Transfer({
      source,
      target,
      items: paths.map((path) => ({ from: path, to: to.folder, into: true })),
      // What is moved should look as it did. A browser tells the times of what is dropped, but not the modes.
      options: {
        ...options,
        move,
        preserve: !dropped && (options.preserve || move),
        keepTimes: dropped,
        verify: source.verify || target.verify,
      },
      journal: this.#journal(),
      throttle,
      ask: (conflict) => this.#ask(conflict, signal),
      onChanged(change) {
        onFolderChanged(to.hostId, pathsOn(to.hostId, machine).parent(change.to));
        if (move) onFolderChanged(from.hostId, pathsOn(from.hostId, machine).parent(change.from));
        if (move && from.hostId === to.hostId) onMoved({ host: to.hostId, from: change.from, to: change.to });
      },
    });
    this.#transfer = transfer;
    return transfer.run(signal).finally(() => {
      this.#question = undefined;
    });
  }

  async #sync(resolveEndpoint: EndpointResolver, signal: AbortSignal, rules: SyncRules): Promise<Outcome> {
    const { from, to, paths, sync } = this.stored;
    const { throttle, onFolderChanged, machine } = this.#deps;
    const { runSyncJob, specOf } = await import('./sync-job.ts');
    const spec = await specOf({ source: from, target: to, rules }, resolveEndpoint, machine);
    const confirmed = { confirmations: paths, fresh: this.#fresh };
    const tracker = new ProgressTracker();
    this.#fresh = undefined;
    this.#transfer = tracker;
    this.stored.progress = { ...tracker.progress };
    function onDone({ changes }: Step, path: string) {
      const { hostId } = changes === 'source' ? from : to;
      onFolderChanged(hostId, pathsOn(hostId, machine).parent(path));
    }
    return runSyncJob(
      spec,
      { tracker, journal: this.#journal(), throttle, onDone, inPlace: this.stored.options.inPlace },
      signal,
      confirmed,
      sync?.watch,
    );
  }

  #ask(conflict: Conflict, signal: AbortSignal): Promise<ConflictReply> {
    const { promise, resolve, reject } = deferred<ConflictReply>();
    const stopListening = onAbort(signal, reject);
    this.#question = { conflict: { ...conflict, id: ++questions }, answer: resolve };
    this.#deps.onChange();
    return promise.finally(() => {
      stopListening();
      this.#question = undefined;
    });
  }

  async #keepReport(report: JobReport): Promise<void> {
    this.stored.notes = report.notes.length + report.notesLeftOut;
    await this.#deps.saveReport(this.stored.id, report);
  }
}
