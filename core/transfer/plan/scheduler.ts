import { mayBeOutOfHandles } from '../../files/file-errors.ts';

/** Enough to hide the round trips of a high-latency network. More would only queue at the server. */
const MAX_TASKS = 512;
/** On a low-latency network the processor is the limit, and more tasks than this cost a tenth more time. */
const SHORT_LINK_TASKS = 256;
/** Each task takes at least one round trip, so a task that finishes within this time shows that latency is low. */
const SHORT_LINK_MS = 10;
const MAX_FOLDER_TASKS = 32;
/** The tree walk pauses while this many files are waiting, which bounds memory for a tree of any size. */
const MAX_BACKLOG = 10_000;
/** Large files share one flight window, so running more than a few at once would only delay each of them. */
const LARGE_BUDGET_BYTES = 32 * 1024 * 1024;
const MAX_WEIGHT_BYTES = LARGE_BUDGET_BYTES / 4;

/** Enough halvings to get from `MAX_TASKS` down to one. */
const MAX_BACK_OFFS = 10;

export type TaskKind = 'folder' | 'large' | 'small';

/** Must not reject. It may resolve to a continuation that runs without a task slot, such as waiting for other tasks. */
export type Work<Item> = (item: Item) => Promise<(() => Promise<void>) | undefined>;

interface Batch {
  left: number;
  nextBytes(): number;
  /** Starts the next item, and calls `free` when it releases its slot. */
  start(free: () => void): void;
  drop(): void;
}

/**
 * Limits how many tasks run at once. Items wait in whole arrays, so that a waiting file needs no promise of its own.
 */
export class Scheduler {
  #maxConcurrency: number;
  #concurrency: number;
  /** Tasks that ran out of file handles, and are waiting to retry at a lower concurrency. */
  readonly #backedOff: (() => void)[] = [];
  readonly #signal: AbortSignal;
  readonly #queues: Record<TaskKind, Batch[]> = { folder: [], large: [], small: [] };
  readonly #running: Record<TaskKind, number> = { folder: 0, large: 0, small: 0 };
  #largeBytes = 0;
  #backlog = 0;

  /** A task may hold two handles on one side. Once `signal` aborts, nothing more is started. */
  constructor(openFiles: number, signal: AbortSignal) {
    this.#concurrency = Math.max(1, Math.min(MAX_TASKS, Math.floor(openFiles / 2)));
    this.#maxConcurrency = this.#concurrency;
    this.#signal = signal;
    signal.addEventListener('abort', () => this.#pump(), { once: true });
  }

  /** Resolves when the work on every item has ended, or has been dropped. */
  each<Item>(kind: TaskKind, items: readonly Item[], work: Work<Item>, sizeOf?: (item: Item) => number): Promise<void> {
    if (items.length === 0) return Promise.resolve();
    return new Promise((resolve) => {
      let unfinished = items.length;
      const finish = (count: number) => {
        unfinished -= count;
        if (unfinished === 0) resolve();
      };
      const next = () => items[items.length - batch.left] as Item;
      const batch: Batch = {
        left: items.length,
        nextBytes: () => Math.min(sizeOf?.(next()) ?? 0, MAX_WEIGHT_BYTES),
        drop: () => finish(batch.left),
        async start(free) {
          const item = next();
          batch.left--;
          const rest = await work(item);
          // Start the continuation first, so that the items it queues are counted before the walk goes on.
          const resting = rest?.();
          free();
          if (resting) await resting;
          finish(1);
        },
      };
      this.#queues[kind].push(batch);
      if (kind !== 'folder') this.#backlog += items.length;
      this.#pump();
    });
  }

  get concurrency(): number {
    return this.#concurrency;
  }

  /**
   * For a running task that has failed and closed its files. If too many open files may have been the cause, lowers the
   * concurrency and resolves to true when the task may retry. `concurrency` is the value when the failed attempt began.
   */
  async backOff(thrown: unknown, concurrency: number, earlierTries: number): Promise<boolean> {
    if (!mayBeOutOfHandles(thrown) || concurrency === 1 || earlierTries >= MAX_BACK_OFFS) {
      // The lower concurrency did not help, so restore it.
      if (earlierTries > 0) this.#concurrency = this.#maxConcurrency;
      return false;
    }
    // Many tasks fail together; only the first of them lowers the limit.
    if (this.#concurrency >= concurrency)
      this.#concurrency = Math.max(1, Math.floor(Math.min(concurrency, this.#active) / 2));
    await new Promise<void>((resolve) => {
      this.#backedOff.push(resolve);
      this.#pump();
    });
    return true;
  }

  get #active(): number {
    const { folder, large, small } = this.#running;
    return folder + large + small - this.#backedOff.length;
  }

  /** Adds files that wait elsewhere, such as for the user's answer, to the backlog until `waiting` settles. */
  holding<Value>(count: number, waiting: Promise<Value>): Promise<Value> {
    this.#backlog += count;
    return waiting.finally(() => {
      this.#backlog -= count;
      this.#pump();
    });
  }

  #pump(): void {
    while (this.#backedOff.length > 0 && (this.#active < this.#concurrency || this.#signal.aborted)) {
      this.#backedOff.shift()?.();
    }
    if (this.#signal.aborted) {
      for (const kind of Object.values(this.#queues)) for (const batch of kind.splice(0)) batch.drop();
      return;
    }
    for (let kind = this.#nextLane(); kind; kind = this.#nextLane()) this.#start(kind);
  }

  #nextLane(): TaskKind | undefined {
    const { folder, large, small } = this.#running;
    if (this.#active >= this.#concurrency) return undefined;
    const queues = this.#queues;
    if (queues.folder.length > 0 && folder < MAX_FOLDER_TASKS && this.#backlog < MAX_BACKLOG) return 'folder';
    const fits = queues.large[0] && this.#largeBytes + queues.large[0].nextBytes() <= LARGE_BUDGET_BYTES;
    if (queues.small.length > 0 && !(fits && large <= small)) return 'small';
    return fits ? 'large' : undefined;
  }

  #start(kind: TaskKind): void {
    const batches = this.#queues[kind];
    // Folders are walked depth first, which keeps few of them waiting.
    const index = kind === 'folder' ? batches.length - 1 : 0;
    const batch = batches[index] as Batch;
    const bytes = batch.nextBytes();
    if (batch.left === 1) batches.splice(index, 1);
    if (kind !== 'folder') this.#backlog--;
    this.#running[kind]++;
    this.#largeBytes += bytes;
    const started = this.#maxConcurrency > SHORT_LINK_TASKS ? performance.now() : undefined;
    batch.start(() => {
      if (started !== undefined && performance.now() - started < SHORT_LINK_MS) {
        this.#maxConcurrency = SHORT_LINK_TASKS;
        this.#concurrency = Math.min(this.#concurrency, SHORT_LINK_TASKS);
      }
      this.#running[kind]--;
      this.#largeBytes -= bytes;
      this.#pump();
    });
  }
}
