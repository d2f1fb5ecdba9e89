import { setMaxListeners } from 'node:events';
import { onAbort, throwIfAborted } from '../core/system/async.ts';
import { HawserError } from '../core/wire/errors.ts';

/** The lifetime of a closable object. Ending it aborts everything that was opened through that object. */
export class Lifetime {
  readonly #name: string;
  readonly #ended = new AbortController();
  readonly #work = new Set<Promise<unknown>>();

  constructor(name: string) {
    this.#name = name;
    setMaxListeners(0, this.#ended.signal);
  }

  get signal(): AbortSignal {
    return this.#ended.signal;
  }

  /** Returns a signal that aborts with `signal` or when this lifetime ends, until `release` is called. */
  joined(signal: AbortSignal | undefined): { signal: AbortSignal; release(): void } {
    const both = new AbortController();
    setMaxListeners(0, both.signal);
    const stops = [signal, this.signal].map((one) => onAbort(one, (error) => both.abort(error)));
    return {
      signal: both.signal,
      release() {
        for (const stop of stops) stop();
      },
    };
  }

  /** `work` must settle soon after its signal aborts, since `end` waits for it. */
  async during<Result>(
    given: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    throwIfAborted(this.signal);
    const { signal, release } = this.joined(given);
    const working = (async () => work(signal))();
    this.#work.add(working);
    try {
      return await working;
    } finally {
      release();
      this.#work.delete(working);
    }
  }

  async end(cause = new HawserError('closed', `${this.#name} was closed.`)): Promise<void> {
    this.#ended.abort(cause);
    await Promise.allSettled(this.#work);
  }
}
