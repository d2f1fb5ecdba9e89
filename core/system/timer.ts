/** Node fires a timer with a longer delay (about 25 days) at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** A delay in seconds from the user's settings, as one that a timer accepts. */
export function timerDelay(seconds: number): number {
  return Math.min(seconds * 1000, MAX_DELAY_MS);
}

/** A time limit that can be paused, such as while the user answers a prompt. */
export class Deadline {
  #limit: { seconds: number; expire(): void } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #pauses = 0;

  /** Replaces any earlier limit. */
  set(seconds: number, expire: () => void): void {
    this.#limit = { seconds, expire };
    this.#restart();
  }

  clear(): void {
    this.#limit = undefined;
    this.#restart();
  }

  /** Pauses the timer during `work`, and then restarts it with the full limit. */
  async pauseFor<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#pauses++;
    this.#restart();
    try {
      return await work();
    } finally {
      this.#pauses--;
      this.#restart();
    }
  }

  #restart(): void {
    clearTimeout(this.#timer);
    if (this.#limit && this.#pauses === 0)
      this.#timer = setTimeout(this.#limit.expire, timerDelay(this.#limit.seconds));
  }
}
