import { abortable, deferred, onAbort, Turns } from '../system/async.ts';

/**
 * Runs `work` with a signal that marks its questions as one series. No other question is shown from the first of them
 * until `work` ends, so a person who retypes a secret never finds another host's prompt in its place.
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
  readonly #turns = new Turns();
  #currentSeries: AbortSignal | undefined;

  async run<Answer>(ask: () => Promise<Answer>, signal: AbortSignal, series?: AbortSignal): Promise<Answer> {
    if (!series) return inSeries((alone) => this.run(ask, signal, alone));
    if (series !== this.#currentSeries) await abortable(this.#waitForTurn(series), signal);
    return ask();
  }

  #waitForTurn(series: AbortSignal): Promise<void> {
    const started = deferred<void>();
    void this.#turns.take(() => {
      this.#currentSeries = series;
      started.resolve();
      return new Promise((finish) => onAbort(series, finish));
    });
    return started.promise;
  }
}
