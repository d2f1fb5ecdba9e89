import { randomBytes } from 'node:crypto';
import { storeNotices } from '../store/json-store.ts';
import { formatSite, isSameSite, type Location } from '../store/target.ts';
import { confirmationOf } from '../sync/confirmations.ts';
import type { Confirmed } from '../sync/sync-run.ts';
import { Emitter, Mutex } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import { thisOwner } from '../system/process-owner.ts';
import { pathsOn } from '../transfer/host-endpoints.ts';
import { noProgress } from '../transfer/progress-tracker.ts';
import type { ConflictAnswer, ConflictReply } from '../transfer/transfer-types.ts';
import { Throttle } from '../transfer/write/throttle.ts';
import { HawserError } from '../wire/errors.ts';
import { Job, type JobDependencies } from './job.ts';
import type { Hosts } from './job-endpoints.ts';
import { jobKindOf } from './job-kinds.ts';
import { restoredState } from './job-state.ts';
import { QueueStore, type StoredJob } from './queue-store.ts';
import type { JobReport, JobRequest, JobStatus, JobSummary, JobView, Move, SyncJobRequest } from './queue-types.ts';

/** A second job lets a short transfer overtake a long one. More would only share the same bandwidth. */
const MAX_RUNNING_PER_HOST_PAIR = 2;
/** Each job may hold 40 MiB of file data. */
const MAX_RUNNING = 4;
/** Older finished jobs move to the history automatically. */
const MAX_FINISHED_SHOWN = 20;
const TICK_MS = 250;
/** Progress is saved only so that the list looks right after a crash. Resuming uses the journal. */
const TICKS_PER_SAVE = 20;

const isUnfinished = (status: JobStatus) => status === 'waiting' || status === 'running' || status === 'paused';
const reportStoreError = (error: unknown) => storeNotices.emit(HawserError.from(error).message);

/** The app's queue of transfers. Jobs survive a restart, after which they are paused. */
export class TransferQueue {
  readonly changed = new Emitter<void>();
  /** Emitted at most a few times a second for each folder. */
  readonly folderChanged = new Emitter<Location>();
  readonly moved = new Emitter<Move>();
  readonly throttle = new Throttle();
  /** Applied to jobs as they are added. */
  defaults: Pick<StoredJob['options'], 'preserve' | 'keepTimes' | 'followLinks'> = {};
  /** Given in the user's place, by any job, when a file would be overwritten. */
  rememberedAnswer: ConflictAnswer | undefined;
  readonly #store: QueueStore;
  readonly #deps: JobDependencies;
  readonly #loaded: Promise<void>;
  readonly #saves = new Mutex();
  readonly #changedFolders = new Map<string, Location>();
  #jobs: Job[] = [];
  #nextSave: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #ticks = 0;
  #closed = false;

  constructor(machine: Machine, hosts: Hosts) {
    this.#store = new QueueStore(machine);
    this.#deps = {
      machine,
      hosts,
      throttle: this.throttle,
      rememberedAnswer: () => this.rememberedAnswer,
      onChange: () => void this.#update(),
      onFolderChanged: (folder) => {
        this.#changedFolders.set(`${formatSite(folder)}\0${folder.path}`, folder);
        this.#tickSoon();
      },
      onMoved: (move) => this.moved.emit(move),
      saveReport: (id, report) => this.#store.saveReport(id, report).catch(reportStoreError),
    };
    this.#loaded = this.#load().catch(reportStoreError);
  }

  views(): JobView[] {
    return this.#jobs.filter(({ stored }) => !stored.dismissed).map(({ view }) => view);
  }

  /** Resolves to the job's id once it is saved. */
  start({ from, to, move = false, keepBoth, dropped }: JobRequest): Promise<string> {
    const paths = pathsOn(from, this.#deps.machine);
    const [first = ''] = from.paths;
    return this.#add({
      name: paths.name(first),
      items: from.paths.length,
      from: { target: from.target, runAs: from.runAs, path: paths.parent(first) },
      to,
      move,
      dropped,
      paths: from.paths,
      options: { ...this.defaults, conflicts: keepBoth ? 'keep-both' : 'ask' },
    });
  }

  /**
   * Queues the steps of a sync preview that the user has confirmed. With `watch`, the job then keeps the target up to
   * date.
   */
  startSync(
    { source, target, rules }: SyncJobRequest,
    fresh: NonNullable<Confirmed['fresh']>,
    watch = false,
  ): Promise<string> {
    const name = pathsOn(source, this.#deps.machine).name(source.path) || source.path;
    const paths = fresh.steps.map((step) => confirmationOf(step, step.changes));
    const sync = { rules, watch };
    return this.#add(
      { name, items: 1, from: source, to: target, move: false, sync, paths, options: { conflicts: 'ask' } },
      fresh,
    );
  }

  async #add(
    job: Omit<StoredJob, 'id' | 'status' | 'progress' | 'notes'>,
    fresh?: Confirmed['fresh'],
  ): Promise<string> {
    const labelled = async (end: Location) => ({
      ...end,
      label: end.target.kind === 'local' ? undefined : (await this.#deps.hosts.find(end.target)).label,
    });
    const [from, to] = await Promise.all([labelled(job.from), labelled(job.to), this.#loaded]);
    const id = randomBytes(8).toString('hex');
    const stored: StoredJob = {
      id,
      status: 'waiting',
      ...job,
      from,
      to,
      progress: noProgress(),
      notes: 0,
      owner: thisOwner(),
    };
    // Saved before it runs, so that a crash cannot leave files that no job knows of.
    await this.#store.save([stored]).catch(reportStoreError);
    this.#jobs.push(new Job(stored, { name: 'waiting' }, this.#deps, fresh));
    void this.#update();
    return id;
  }

  /** Resolves when the job is done, has failed or is cancelled. */
  async ended(id: string): Promise<JobSummary> {
    const job = this.#jobs.find(({ stored }) => stored.id === id);
    const past = job ? undefined : (await this.history()).find((one) => one.id === id);
    if (past) return past;
    if (!job) throw new HawserError('not-found', 'There is no such transfer.');
    while (isUnfinished(job.stored.status)) {
      await new Promise<void>((resolve) => {
        const stop = this.changed.on(() => resolve(stop()));
      });
    }
    await job.idle();
    return job.view;
  }

  /** Without an id, pauses all jobs. */
  pause(id?: string): Promise<void> {
    return this.#dispatch(this.#select(id), 'pause');
  }

  resume(id?: string): Promise<void> {
    return this.#dispatch(this.#select(id), 'resume');
  }

  /**
   * Runs a failed job again for what is missing, repeats a cleanup, or reconnects at once to a host that a job waits
   * for.
   */
  retry(id: string): Promise<void> {
    for (const job of this.#select(id, 'running', 'cancelled')) job.retryConnections();
    return this.#dispatch(this.#select(id), 'retry');
  }

  /** Runs a failed job again, as root at the ends where it was denied. The job stays root's, even after a restart. */
  retryAsRoot(id: string): Promise<void> {
    for (const { stored } of this.#select(id, 'failed')) {
      // Within one host both ends must change, or a rename would become a copy.
      const ends = stored.denied && isSameSite(stored.from, stored.to) ? (['from', 'to'] as const) : stored.denied;
      for (const end of ends ?? []) stored[end].runAs = 'root';
    }
    return this.retry(id);
  }

  /** Runs a failed job again, and replaces its remaining files in place. */
  retryInPlace(id: string): Promise<void> {
    for (const { stored } of this.#select(id, 'failed')) stored.options.inPlace = true;
    return this.retry(id);
  }

  cancel(id: string): Promise<void> {
    return this.#dispatch(this.#select(id), 'cancel');
  }

  /** Moves a job that has ended to the history. Without an id, moves all that need no attention. */
  dismiss(id?: string): Promise<void> {
    return this.#dispatch(id === undefined ? this.#finished() : this.#select(id), 'dismiss');
  }

  /** Moves a job ahead of another, or to the end. */
  reorder(id: string, before?: string): Promise<void> {
    const [job] = this.#select(id, 'waiting', 'running', 'paused');
    if (job && id !== before) {
      const others = this.#jobs.filter((one) => one !== job);
      const place = others.findIndex(({ stored }) => stored.id === before);
      others.splice(place < 0 ? others.length : place, 0, job);
      this.#jobs = others;
    }
    return this.#update();
  }

  answer(id: string, conflictId: number, reply: ConflictReply): void {
    for (const job of this.#select(id, 'running')) job.answer(conflictId, reply);
    this.#tickSoon();
  }

  async history(): Promise<JobSummary[]> {
    await this.#saves.runExclusive(async () => {});
    return this.#store.history();
  }

  async clearHistory(): Promise<void> {
    await this.dismiss();
    await this.#store.clearHistory();
  }

  async report(id: string): Promise<JobReport> {
    return this.#jobs.find(({ stored }) => stored.id === id)?.liveReport ?? this.#store.report(id);
  }

  /** Pauses all jobs. The queue is saved first, since a dead connection may keep a run from ending. */
  async close(): Promise<void> {
    await this.#loaded;
    this.#closed = true;
    for (const job of this.#jobs) job.interrupt();
    await this.pause();
    await Promise.all(this.#jobs.map((job) => job.idle()));
    for (const { stored } of this.#jobs) stored.owner = undefined;
    await this.#save();
    clearTimeout(this.#timer);
  }

  async #load(): Promise<void> {
    for (const stored of await this.#store.claim()) this.#jobs.push(new Job(stored, restoredState(stored), this.#deps));
    await this.dismiss();
  }

  #dispatch(jobs: Job[], type: 'pause' | 'resume' | 'retry' | 'cancel' | 'dismiss'): Promise<void> {
    for (const job of jobs) job.dispatch({ type });
    return this.#update();
  }

  /** The visible jobs with this id and one of these statuses. Leaving either out matches all. */
  #select(id: string | undefined, ...statuses: JobStatus[]): Job[] {
    const isMeant = (stored: StoredJob) => (id === undefined || stored.id === id) && !stored.dismissed;
    return this.#jobs.filter(
      ({ stored }) => isMeant(stored) && (statuses.length === 0 || statuses.includes(stored.status)),
    );
  }

  #finished(): Job[] {
    return this.#select(undefined, 'done', 'cancelled').filter(({ state }) => state === 'ended');
  }

  #update(): Promise<void> {
    for (const job of this.#finished().slice(0, -MAX_FINISHED_SHOWN)) job.dispatch({ type: 'dismiss' });
    this.#startWaiting();
    this.changed.emit();
    this.#tickSoon();
    return this.#save();
  }

  #startWaiting(): void {
    const busy = this.#select(undefined, 'running').filter((job) => !job.stalled);
    for (const job of this.#closed ? [] : this.#select(undefined, 'waiting')) {
      const sharing = busy.filter(
        ({ stored: { from, to } }) => isSameSite(from, job.stored.from) && isSameSite(to, job.stored.to),
      );
      const full = busy.length >= MAX_RUNNING || sharing.length >= MAX_RUNNING_PER_HOST_PAIR;
      if (full && !jobKindOf(job.stored).endless) continue;
      job.dispatch({ type: 'start' });
      if (!job.stalled) busy.push(job);
    }
  }

  /** Changes made while a save is still waiting to start are included in that save. */
  #save(): Promise<void> {
    this.#nextSave ??= this.#saves.runExclusive(async () => {
      this.#nextSave = undefined;
      const jobs = this.#jobs;
      if (jobs.length === 0) return;
      const gone = new Set(jobs.filter(({ state }) => state === 'dismissed'));
      const isOver = ({ status, dismissed }: StoredJob) => dismissed || status === 'done' || status === 'cancelled';
      const saved = jobs.map(({ stored }) => (isOver(stored) ? { ...stored, paths: [] } : stored));
      await this.#store.save(saved).catch(reportStoreError);
      this.#jobs = this.#jobs.filter((job) => !gone.has(job));
    });
    return this.#nextSave;
  }

  #tickSoon(): void {
    this.#timer ??= setTimeout(() => this.#tick(), TICK_MS).unref();
  }

  #tick(): void {
    this.#timer = undefined;
    for (const folder of this.#changedFolders.values()) this.folderChanged.emit(folder);
    this.#changedFolders.clear();
    const running = this.#select(undefined, 'running');
    for (const job of running) job.sample();
    this.#startWaiting();
    this.changed.emit();
    if (running.length > 0 && ++this.#ticks % TICKS_PER_SAVE === 0) void this.#save();
    if (running.length > 0 || this.#jobs.some(({ state }) => state === 'cleaning-up')) this.#tickSoon();
  }
}
