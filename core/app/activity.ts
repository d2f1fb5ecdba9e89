/**
 * Tracks all long-running work, for the taskbar's progress bar, notifications and keeping the computer awake. It is in
 * the core so that it also works while no window is open.
 */

import { endsOf, fractionOf, isWatching, kindOf, outcomeOf, titleOf, weightOf } from '../jobs/job-text.ts';
import type { TransferQueue } from '../jobs/queue.ts';
import type { JobSummary, JobView } from '../jobs/queue-types.ts';
import { Emitter } from '../system/async.ts';
import type { ErrorData } from '../wire/errors.ts';
import { callingWindow } from './rpc/calling-window.ts';
import { reportUnexpectedError } from './unexpected-errors.ts';

/** Long enough to survive a change of network, but a dead host or an unanswered prompt must not drain the battery. */
const MAX_AWAKE_WHILE_STALLED_MS = 10 * 60_000;

export interface ActivityState {
  /** True if the computer should be kept awake, because sleep would interrupt work. */
  awake: boolean;
  /**
   * Combined progress, from 0 to 1 in steps of 0.01, of the transfers since the queue was last idle. Absent while idle.
   */
  progress?: number;
  /** True if every running transfer is waiting for a host or for the user. */
  stalled?: boolean;
  /** The windows that have started those transfers. */
  windowIds?: string[];
}

/** How a piece of long-running work ended. `title` and `text` are already escaped for display. */
export interface WorkResult {
  outcome: 'done' | 'failed' | 'cancelled';
  title: string;
  text: string;
  cause?: ErrorData;
  /** The window that started it. */
  windowId?: string;
}

const isActive = ({ status }: JobSummary) => status === 'running' || status === 'waiting';
const isStalled = ({ connection, conflict, bytesPerSecond }: JobView) =>
  connection !== undefined || (conflict !== undefined && bytesPerSecond === 0);

function resultOf(job: JobSummary): WorkResult | undefined {
  const { status: outcome, error } = job;
  if (outcome !== 'done' && outcome !== 'failed' && outcome !== 'cancelled') return undefined;
  const kind = job.sync?.watch ? 'Keeping up to date' : kindOf(job);
  const counts = outcomeOf(job).replace(/^(Done|Failed|Cancelled|Stopped)( · |$)/, '');
  const text = [endsOf(job), counts].filter(Boolean).join('\n');
  return { outcome, title: `${kind} ${outcome}: ${titleOf(job)}`, text, cause: error };
}

export class Activity {
  readonly changed = new Emitter<ActivityState>();
  readonly ended = new Emitter<WorkResult>();
  readonly #queue: Pick<TransferQueue, 'changed' | 'views' | 'ended'>;
  readonly #windowOf: (jobId: string) => string | undefined;
  readonly #awaitedJobs = new Set<string>();
  /**
   * The jobs that count towards the progress. Finished jobs stay, so that the bar never jumps back when one finishes.
   */
  readonly #batch = new Map<string, JobSummary>();
  #stalledSince = new Map<string, number>();
  #otherWork = 0;
  #lastEmitted = JSON.stringify({ awake: false });

  constructor(
    queue: Pick<TransferQueue, 'changed' | 'views' | 'ended'>,
    windowOf: (jobId: string) => string | undefined = () => undefined,
  ) {
    this.#windowOf = windowOf;
    this.#queue = queue;
    queue.changed.on(() => this.#update());
  }

  /** Tracks long-running work that is not in the transfer queue. */
  async during(work: Promise<WorkResult>): Promise<void> {
    this.#otherWork++;
    this.#update();
    try {
      this.ended.emit({ ...(await work), windowId: callingWindow() });
    } finally {
      this.#otherWork--;
      this.#update();
    }
  }

  #update(): void {
    const jobs = this.#queue.views();
    for (const { id } of jobs.filter(isActive)) this.#reportWhenEnded(id).catch(reportUnexpectedError);
    const running = jobs.filter((job) => job.status === 'running' && !isWatching(job));
    const awake = this.#needsAwake(running) || this.#otherWork > 0;
    const progress = this.#progress(jobs.filter(({ sync }) => !sync?.watch));
    const windowIds = [...new Set([...this.#batch.keys()].flatMap((id) => this.#windowOf(id) ?? []))];
    const state = {
      awake,
      ...(progress !== undefined && { progress, stalled: running.every(isStalled) }),
      ...(windowIds.length > 0 && { windowIds }),
    };
    if (JSON.stringify(state) === this.#lastEmitted) return;
    this.#lastEmitted = JSON.stringify(state);
    this.changed.emit(state);
  }

  async #reportWhenEnded(id: string): Promise<void> {
    if (this.#awaitedJobs.has(id)) return;
    this.#awaitedJobs.add(id);
    const result = resultOf(await this.#queue.ended(id).finally(() => this.#awaitedJobs.delete(id)));
    if (result) this.ended.emit({ ...result, windowId: this.#windowOf(id) });
  }

  #needsAwake(running: JobView[]): boolean {
    const now = Date.now();
    const before = this.#stalledSince;
    this.#stalledSince = new Map(running.filter(isStalled).map(({ id }) => [id, before.get(id) ?? now]));
    return running.some(({ id }) => now - (this.#stalledSince.get(id) ?? now) < MAX_AWAKE_WHILE_STALLED_MS);
  }

  #progress(jobs: JobView[]): number | undefined {
    if (!jobs.some(isActive)) return void this.#batch.clear();
    for (const job of jobs) {
      if (isActive(job) || (job.status === 'done' && this.#batch.has(job.id))) this.#batch.set(job.id, job);
      else this.#batch.delete(job.id);
    }
    const sum = (part: (job: JobSummary) => number) =>
      [...this.#batch.values()].reduce((all, job) => all + part(job), 0);
    const totalWeight = sum(weightOf);
    return totalWeight === 0
      ? 0
      : Math.floor((100 * sum((job) => weightOf(job) * fractionOf(job))) / totalWeight) / 100;
  }
}
