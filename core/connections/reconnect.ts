/** The retry loop that restores a lost connection or tunnel. */
import { onAbort, sleep, throwIfAborted } from '../system/async.ts';
import { type ErrorCode, HawserError } from '../wire/errors.ts';

const DELAYS_MS = [200, 1000, 2000, 4000, 8000, 15_000, 30_000];
/** A connection that is lost sooner than this is flapping. Every third such loss lengthens the first delay. */
const STEADY_MS = 5000;

const TRANSIENT: readonly ErrorCode[] = [
  'connection-lost',
  'refused',
  'unreachable',
  'unresolvable',
  'timeout',
  'proxy',
  'not-ssh',
  'channel-refused',
];

/** Whether retrying may help. Other failures, such as a refused login or a changed host key, need the user. */
export function isTransient(code: ErrorCode): boolean {
  return TRANSIENT.includes(code);
}

/** The growing delay between attempts. */
export class BackOff {
  #flaps = 0;
  #step = 0;
  #waiting: AbortController | undefined;

  /** Starts the delays again, for a connection that had been up for this long. */
  lostAfter(milliseconds: number): void {
    this.#flaps = milliseconds < STEADY_MS ? this.#flaps + 1 : 0;
    this.#step = Math.floor(this.#flaps / 3);
  }

  next(): number {
    return DELAYS_MS[Math.min(this.#step++, DELAYS_MS.length - 1)] ?? 0;
  }

  async wait(signal: AbortSignal, onWait: (retryAt: number) => void): Promise<void> {
    const delay = this.next();
    const waiting = new AbortController();
    const unsubscribe = onAbort(signal, () => waiting.abort());
    this.#waiting = waiting;
    if (!signal.aborted) onWait(Date.now() + delay);
    await sleep(delay, waiting.signal).catch(() => {});
    unsubscribe();
    throwIfAborted(signal);
  }

  /** Ends the current wait early. */
  skip(): void {
    this.#waiting?.abort();
  }
}

interface RetryOptions<Result> {
  signal: AbortSignal;
  /** An earlier failure. If it is given, the first attempt is delayed too. */
  after?: HawserError;
  attempt(): Promise<Result>;
  shouldRetry(cause: HawserError): boolean;
  /** `retryAt` is in milliseconds since 1970. */
  onWait(cause: HawserError, retryAt: number): void;
}

export async function retryWithBackOff<Result>(backOff: BackOff, options: RetryOptions<Result>): Promise<Result> {
  const { signal, attempt, shouldRetry, onWait } = options;
  const wait = (cause: HawserError) => backOff.wait(signal, (retryAt) => onWait(cause, retryAt));
  if (options.after) await wait(options.after);
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      const cause = HawserError.from(error);
      if (!shouldRetry(cause)) throw cause;
      await wait(cause);
    }
  }
}
