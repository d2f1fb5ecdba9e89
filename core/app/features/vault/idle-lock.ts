import { timerDelay } from '../../../system/timer.ts';

/** Goes by the wall clock, since timers stand still while the computer sleeps. */
export class IdleLock {
  readonly #lock: () => void;
  #minutes = 0;
  #lastTouch = Date.now();
  #timer: NodeJS.Timeout | undefined;

  constructor(lock: () => void) {
    this.#lock = lock;
  }

  /** 0 is never. */
  setMinutes(minutes: number): void {
    if (minutes === this.#minutes) return;
    this.#minutes = minutes;
    this.#lastTouch = Date.now();
    this.check();
  }

  /** A touch that comes too late, as the first key after sleep does, is no excuse. */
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
