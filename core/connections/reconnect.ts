import type { ErrorCode } from '../wire/errors.ts';

const DELAYS_MS = [200, 1000, 2000, 4000, 8000, 15_000, 30_000];
/** A connection that is lost sooner than this is flapping, and every third such loss lengthens the first delay. */
const STEADY_MS = 5000;

/** What time may mend. Anything else, such as a refused login or a changed key, needs a person. */
const PASSING: readonly ErrorCode[] = [
  'connection-lost',
  'refused',
  'unreachable',
  'unresolvable',
  'timeout',
  'proxy',
  'not-ssh',
  'channel-refused',
];

export function isTransient(code: ErrorCode): boolean {
  return PASSING.includes(code);
}

/** How long to wait before each try at reconnecting. */
export class BackOff {
  #flaps = 0;
  #step = 0;

  lostAfter(milliseconds: number): void {
    this.#flaps = milliseconds < STEADY_MS ? this.#flaps + 1 : 0;
    this.#step = Math.floor(this.#flaps / 3);
  }

  next(): number {
    return DELAYS_MS[Math.min(this.#step++, DELAYS_MS.length - 1)] ?? 0;
  }
}
