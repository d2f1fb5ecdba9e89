import { timerDelay } from '../../../system/timer.ts';

/**
 * Locks after a period without user activity. It uses the wall clock, because timers pause while the computer sleeps.
 */
export class IdleLock {
  readonly #lock: () => void;
  #minutes = 0;
  #lastTouch = Date.now();
  #timer: NodeJS.Timeout | undefined;

  constructor(lock: () => void) {
    this.#lock = lock;
  }

  /** 0 means never lock. */
  setMinutes(minutes: number): void {
    if (minutes === this.#minutes) return;
    this.#minutes = minutes;
    this.#lastTouch = Date.now();
    this.check();
  }

  /**
   * Records activity. It checks the deadline first, so that the first key press after a long sleep does not avoid the
   * lock.
   */
  touch(): void {
    this.check();
    this.#lastTouch = Date.now();
  }

  check(): void {
    clearTimeout(this.#timer);
    if (this.#minutes === 0) return;
    const secondsLeft = this.#minutes * 60 - (Date.now() - this.#lastTouch) / 1000;
    if (secondsLeft > 0) this.#timer = setTimeout(() => this.check(), timerDelay(secondsLeft)).unref();
    else this.#lock();
  }
}
