import { AsyncResource } from 'node:async_hooks';
import type { FileConnection } from '../connections/connection.ts';
import type { Location } from '../store/target.ts';
import type { Confirmed } from '../sync/sync-run.ts';
import { deferred, Mutex, onAbort } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import { journalFolder } from '../transfer/host-endpoints.ts';
import type { Conflict, ConflictAnswer, ConflictReply, Note } from '../transfer/transfer-types.ts';
import type { Throttle } from '../transfer/write/throttle.ts';
import { type ErrorData, HawserError } from '../wire/errors.ts';
import { type Hosts, withHosts } from './job-endpoints.ts';
import { type JobContext, jobKindOf, type ProgressSource } from './job-kinds.ts';
import { fieldsOf, type JobEvent, type JobState, transition } from './job-state.ts';
import { isOverwrite } from './job-text.ts';
import { type StoredJob, summaryOf } from './queue-store.ts';
import type { JobReport, JobView, Move } from './queue-types.ts';
import { Speedometer } from './speedometer.ts';

export interface JobDependencies {
  machine: Machine;
  hosts: Hosts;
  throttle: Throttle;
  rememberedAnswer(): ConflictAnswer | undefined;
  /** Called after a change that the queue should act on or show at once. */
  onChange(): void;
  onFolderChanged(folder: Location): void;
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
  const canUseRoot = ({ target, runAs }: Location) => target.kind !== 'local' && runAs !== 'root';
  const ends = (['from', 'to'] as const).filter((end) => denied[end] && canUseRoot({ from, to }[end]));
  return ends.length > 0 ? ends : undefined;
}

/** One entry in the queue. Its runs and cleanups never overlap. */
export class Job {
  /** The fields that describe its state are derived from `state`, and are written only by `dispatch`. */
  readonly stored: StoredJob;
  readonly #deps: JobDependencies;
  readonly #mutex = new Mutex();
  /** The job works in the async context of whoever queued it, so that its logins' prompts reach the same place. */
  readonly #creator = new AsyncResource('job');
  #stop = new AbortController();
  #transfer: ProgressSource | undefined;
  /** The steps from a sync's preview, which are valid for its first run only. */
  #fresh: Confirmed['fresh'];
  #connections: FileConnection[] = [];
  #question: { conflict: Conflict & { id: number }; answer(reply: ConflictReply): void } | undefined;
  #speedometer = new Speedometer();
  #bytesPerSecond = 0;
  #state: JobState;

  constructor(stored: StoredJob, state: JobState, deps: JobDependencies, fresh?: Confirmed['fresh']) {
    this.#fresh = fresh;
    this.#state = state;
    this.stored = Object.assign(stored, fieldsOf(state));
    this.#deps = deps;
  }

  get state(): JobState['name'] {
    return this.#state.name;
  }

  get view(): JobView {
    const running = this.state === 'running';
    const connection = this.#connections.map(({ state }) => state).find(({ status }) => status !== 'connected');
    return {
      ...summaryOf(this.stored),
      bytesPerSecond: running ? this.#bytesPerSecond : 0,
      conflict: running ? this.#question?.conflict : undefined,
      connection,
      tidying: this.state === 'cleaning-up',
    };
  }

  /**
   * Running, but only waiting for the user, a host or a file change, so it does not count against the queue's limits.
   */
  get stalled(): boolean {
    const reconnecting = this.#connections.some(({ state }) => state.status === 'waiting');
    return (
      reconnecting ||
      jobKindOf(this.stored).endless === true ||
      (this.#question !== undefined && this.#bytesPerSecond === 0)
    );
  }

  get liveReport(): JobReport | undefined {
    return this.#transfer?.report();
  }

  /** Resolves when the current run or cleanup has ended. */
  idle(): Promise<void> {
    return this.#mutex.runExclusive(async () => {});
  }

  /** Copies the latest counts from the current run. */
  sample(): void {
    const progress = this.#transfer?.progress;
    // Until a resumed run has found where to continue, the previous run's counts are more accurate.
    if (!progress || (progress.bytesDone === 0 && progress.filesDone === 0 && this.stored.progress.bytesDone > 0))
      return;
    this.stored.progress = { ...progress };
    this.#bytesPerSecond = this.#speedometer.read(progress.bytesSent);
  }

  /** Applies an event, if it is valid in the current state, and starts or stops work to match the new state. */
  dispatch(event: JobEvent): void {
    const previous = this.#state;
    const state = transition(previous, event);
    if (!state) return;
    this.#state = state;
    Object.assign(this.stored, fieldsOf(state));
    if (state.name === previous.name) return;
    if (state.name === 'paused') this.interrupt();
    else if (state.name === 'cleaning-up') this.#next((signal) => this.#cleanUp(signal));
    else if (state.name === 'running') {
      this.stored.denied = this.stored.cleanupWarning = undefined;
      this.#next((signal) => this.#run(signal));
    }
  }

  /** Stops the current run or cleanup, and keeps what can be resumed. */
  interrupt(): void {
    this.#stop.abort();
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
    void this.#mutex.runExclusive(() => this.#creator.runInAsyncScope(() => task(signal)).finally(this.#deps.onChange));
  }

  /** Calls `work`, and keeps the hosts that it uses connected until it ends. */
  #withContext<Value>(signal: AbortSignal, work: (context: JobContext) => Promise<Value>): Promise<Value> {
    const context: Omit<JobContext, 'resolveEndpoint'> = {
      ...this.#deps,
      job: this.stored,
      signal,
      journal: { folder: journalFolder(this.#deps.machine), job: this.stored.id, retryable: true },
      takePreview: () => {
        const fresh = this.#fresh;
        this.#fresh = undefined;
        return fresh;
      },
      track: (source) => {
        this.#transfer = source;
      },
      ask: (conflict) => this.#ask(conflict, signal),
    };
    return withHosts(
      { ...this.#deps, onConnection: (connection) => this.#connections.push(connection) },
      signal,
      (resolveEndpoint) => work({ ...context, resolveEndpoint }),
    ).finally(() => {
      this.#connections = [];
      this.#question = undefined;
    });
  }

  async #cleanUp(signal: AbortSignal): Promise<void> {
    const notes = await this.#withContext(signal, jobKindOf(this.stored).cleanUp).catch(() => undefined);
    if (notes?.length) await this.#keepReport({ notes, notesLeftOut: 0 });
    this.stored.cleanupWarning = notes?.[0]?.message;
    const error = failureIn(notes ?? []);
    if (error && !signal.aborted) this.dispatch({ type: 'cleanup-failed', error });
    else if (this.#stop.signal === signal) {
      const outcome = !notes ? 'unreachable' : notes.length === 0 && !signal.aborted ? 'clean' : 'reported';
      this.dispatch({ type: 'cleanup-ended', outcome });
    }
    this.#deps.onFolderChanged(this.stored.to);
  }

  async #run(signal: AbortSignal): Promise<void> {
    const { stored } = this;
    try {
      this.#speedometer = new Speedometer();
      this.#bytesPerSecond = 0;
      const outcome = await this.#withContext(signal, jobKindOf(stored).run);
      this.sample();
      stored.suggestCautious = (outcome.suggestCautious && stored.to.target.kind !== 'local') || undefined;
      stored.mayFitInPlace = outcome.notes.some((note) => note.mayFitInPlace) || undefined;
      await this.#keepReport(outcome);
      if (outcome.stopped) throw outcome.stopped;
      Object.assign(stored, { progress: outcome.progress, denied: deniedEnds(stored, outcome.notes) });
      // A different signal means that a cancel or a new run has superseded this one.
      if (this.#stop.signal === signal) this.dispatch({ type: 'run-ended', error: failureIn(outcome.notes) });
    } catch (thrown) {
      if (!signal.aborted) this.dispatch({ type: 'run-ended', error: HawserError.from(thrown).toData() });
    }
    this.#transfer = undefined;
    this.#deps.onFolderChanged(this.stored.to);
  }

  #ask(conflict: Conflict, signal: AbortSignal): Promise<ConflictReply> {
    const remembered = isOverwrite(conflict) && this.#deps.rememberedAnswer();
    if (remembered) return Promise.resolve({ answer: remembered });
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
