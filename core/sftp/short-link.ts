/**
 * Where sshd is near, processors are the limit, and two of its habits waste them:
 *
 * - It sends each short reply in a packet of its own. While our window is narrow, replies pile up behind it and come many
 *   to a packet. Credit cannot be taken back, so the window is widened for good once it might hold anything up.
 * - It keeps what its SFTP server has not yet taken in one buffer, which it copies whole for each packet that makes it
 *   grow. Filling its 2 MiB window stops it for a third of a second, so long writes use less than half.
 */
import { performance } from 'node:perf_hooks';

/** The replies to this many requests fit the narrow window. */
const FEW_REQUESTS = 16;
const MAX_ROUND_TRIP_MS = 2;
/** Over this time, the thread must have waited for no more than `MAX_IDLE` of it. */
const WATCHED_MS = 200;
const MAX_IDLE = 0.5;
/** Enough for 3 Gbit/s at the longest round trip. */
const MAX_AHEAD_BYTES = 768 * 1024;

export interface Windows {
  widen(): void;
  holdBack(bytes: number): void;
}

export type Weight = 'light' | 'long-request' | 'long-reply';

interface Clock {
  now(): number;
  eventLoopUtilization(): { idle: number };
}

export class ShortLink {
  readonly #windows: Windows;
  readonly #clock: Clock;
  #narrow = true;
  #near = false;
  /** When the first request went out since none was waiting. */
  #sentAt = 0;
  #watch: { since: number; idle: number } | undefined;

  constructor(windows: Windows, clock: Clock = performance) {
    this.#windows = windows;
    this.#clock = clock;
  }

  /** Call before a request is sent. `waiting` counts the unanswered ones before it. */
  sending(weight: Weight, waiting: number): void {
    if (weight === 'long-request' && this.#near) this.#windows.holdBack(MAX_AHEAD_BYTES);
    if (weight !== 'light' || (waiting >= FEW_REQUESTS && !this.#near)) this.#widen();
    if (waiting === 0) this.#sentAt = this.#clock.now();
  }

  /** `waiting` counts the requests that are still unanswered. */
  answered(waiting: number): void {
    if (this.#near && !this.#narrow) return;
    const now = this.#clock.now();
    this.#near ||= now - this.#sentAt <= MAX_ROUND_TRIP_MS;
    if (waiting === 0) this.#watch = undefined;
    if (waiting < FEW_REQUESTS || (this.#watch && now - this.#watch.since < WATCHED_MS)) return;
    const { idle } = this.#clock.eventLoopUtilization();
    if (this.#watch && idle - this.#watch.idle > (now - this.#watch.since) * MAX_IDLE) this.#widen();
    this.#watch = { since: now, idle };
  }

  #widen(): void {
    if (this.#narrow) this.#windows.widen();
    this.#narrow = false;
  }
}
