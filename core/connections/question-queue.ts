import { abortable, deferred, onAbort } from '../system/async.ts';

/**
 * Runs `work` with a signal that groups its questions into a series. From the first question until `work` ends, no
 * other question is shown, so a user who retypes a secret never types it into another host's prompt.
 */
export async function inSeries<Result>(work: (series: AbortSignal) => Promise<Result>): Promise<Result> {
  const series = new AbortController();
  try {
    return await work(series.signal);
  } finally {
    series.abort();
  }
}

/** Lets one question, or one series of questions, be shown at a time. */
export class QuestionQueue {
  /** The first entry is the one being shown. */
  readonly #waiting: { series: AbortSignal; start(): void }[] = [];

  async run<Answer>(ask: () => Promise<Answer>, signal: AbortSignal, series?: AbortSignal): Promise<Answer> {
    if (!series) return inSeries((alone) => this.run(ask, signal, alone));
    if (this.#waiting[0]?.series !== series) {
      const turn = this.#enqueue(series);
      if (this.#waiting.length > 1) await abortable(turn, signal);
    }
    return ask();
  }

  #enqueue(series: AbortSignal): Promise<void> {
    const { promise, resolve } = deferred<void>();
    const entry = { series, start: resolve };
    this.#waiting.push(entry);
    onAbort(series, () => {
      this.#waiting.splice(this.#waiting.indexOf(entry), 1);
      this.#waiting[0]?.start();
    });
    return promise;
  }
}
