/** The long work as a whole. It is kept here and not in a view, so that it holds while there is no window to ask. */

import { endsOf, fractionOf, isWatching, kindOf, outcomeOf, titleOf, weightOf } from '../jobs/job-text.ts';
import type { TransferQueue } from '../jobs/queue.ts';
import type { JobSummary, JobView } from '../jobs/queue-types.ts';
import { Emitter } from '../system/async.ts';
import type { ErrorData } from '../wire/errors.ts';
import { reportUnexpectedError } from './unexpected-errors.ts';

/** Outlasts a change of network. A host that is gone, or a question that nobody answers, must not drain a battery. */
const MAX_AWAKE_WHILE_STALLED_MS = 10 * 60_000;

export interface ActivityState {
  /** Whether the computer's sleep would stop work. */
  awake: boolean;
  /** From 0 to 1, in hundredths, of the transfers since the queue was last at rest. Absent while it is. */
  progress?: number;
  /** Each running transfer waits for a host or for an answer. */
  stalled?: boolean;
}

/** Its texts are safe to show. */
export interface WorkResult {
  outcome: 'done' | 'failed' | 'cancelled';
  title: string;
  text: string;
  cause?: ErrorData;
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
  readonly #awaitedJobs = new Set<string>();
  /** Those that are done stay, so that the bar does not fall back each time that one is. */
  readonly #batch = new Map<string, JobSummary>();
  #stalledSince = new Map<string, number>();
  #otherWork = 0;
  #lastEmitted = JSON.stringify({ awake: false });

  constructor(queue: Pick<TransferQueue, 'changed' | 'views' | 'ended'>) {
    this.#queue = queue;
    queue.changed.on(() => this.#update());
  }

  /** For long work that is not in the queue. */
  async during(work: Promise<WorkResult>): Promise<void> {
    this.#otherWork++;
    this.#update();
    try {
      this.ended.emit(await work);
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
    const state = { awake, ...(progress !== undefined && { progress, stalled: running.every(isStalled) }) };
    if (JSON.stringify(state) === this.#lastEmitted) return;
    this.#lastEmitted = JSON.stringify(state);
    this.changed.emit(state);
  }

  async #reportWhenEnded(id: string): Promise<void> {
    if (this.#awaitedJobs.has(id)) return;
    this.#awaitedJobs.add(id);
    const result = resultOf(await this.#queue.ended(id).finally(() => this.#awaitedJobs.delete(id)));
    if (result) this.ended.emit(result);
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
