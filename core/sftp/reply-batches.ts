/**
 * sshd sends each short reply in a packet of its own, and on a fast link those packets cost both ends more than the
 * requests do. While the channel's window is narrow, replies pile up behind it and then come many to a packet. A window
 * cannot be taken back, so it is widened for good at the first sign that it might hold anything up.
 */
import { type EventLoopUtilization, performance } from 'node:perf_hooks';

/** The replies to this many requests fit the narrow window. */
const FEW_REQUESTS = 16;
/** Further off than this, the link is the limit and not the processor. */
const MAX_ROUND_TRIP_MS = 2;
/** Over this time, the thread must have worked for more than `MIN_BUSY` of it rather than waited. */
const WATCHED_MS = 200;
const MIN_BUSY = 0.5;

export interface Clock {
  now(): number;
  eventLoopUtilization(): Pick<EventLoopUtilization, 'idle'>;
}

export class ReplyBatches {
  readonly #clock: Clock;
  #widen: (() => void) | undefined;
  #near = false;
  /** When the oldest request since none was waiting went out. */
  #sentAt = 0;
  #watch: { since: number; idle: number } | undefined;

  constructor(widen: () => void, clock: Clock = performance) {
    this.#widen = widen;
    this.#clock = clock;
  }

  /** Call before a request is sent. `heavy`: it or its reply is long. `waiting` counts the unanswered ones before it. */
  sending(heavy: boolean, waiting: number): void {
    if (!this.#widen) return;
    if (heavy || (waiting >= FEW_REQUESTS && !this.#near)) this.#giveUp();
    else if (waiting === 0) this.#sentAt = this.#clock.now();
  }

  /** `waiting` counts the requests that are still unanswered. */
  answered(waiting: number): void {
    if (!this.#widen) return;
    const now = this.#clock.now();
    this.#near ||= now - this.#sentAt <= MAX_ROUND_TRIP_MS;
    if (waiting === 0) this.#watch = undefined;
    if (waiting < FEW_REQUESTS || now - (this.#watch?.since ?? Number.NEGATIVE_INFINITY) < WATCHED_MS) return;
    const { idle } = this.#clock.eventLoopUtilization();
    if (this.#watch && idle - this.#watch.idle > (now - this.#watch.since) * (1 - MIN_BUSY)) this.#giveUp();
    this.#watch = { since: now, idle };
  }

  #giveUp(): void {
    this.#widen?.();
    this.#widen = undefined;
  }
}
