import { performance } from 'node:perf_hooks';
import { Mutex, sleep, throwIfAborted } from '../../system/async.ts';

/** How much unused allowance is kept, and how soon a waiter notices a new limit or an abort. */
const STEP_MS = 100;

/** A speed limit (a token bucket) that several transfers can share. It may be changed at any time. */
export class Throttle {
  /** Undefined for no limit. */
  bytesPerSecond: number | undefined;
  readonly #mutex = new Mutex();
  #allowance = 0;
  #updated = performance.now();

  constructor(bytesPerSecond?: number) {
    this.bytesPerSecond = bytesPerSecond;
  }

  /** The largest step that keeps the flow smooth. */
  get stepBytes(): number {
    return this.bytesPerSecond ? Math.ceil((this.bytesPerSecond * STEP_MS) / 1000) : Number.POSITIVE_INFINITY;
  }

  /** Waits until `bytes` may pass. */
  take(bytes: number, signal?: AbortSignal): Promise<void> | undefined {
    return this.bytesPerSecond ? this.#mutex.runExclusive(() => this.#wait(bytes, signal)) : undefined;
  }

  async #wait(bytes: number, signal?: AbortSignal): Promise<void> {
    for (let rate = this.bytesPerSecond; rate; rate = this.bytesPerSecond) {
      throwIfAborted(signal);
      const now = performance.now();
      const earned = ((now - this.#updated) * rate) / 1000;
      this.#allowance = Math.min(this.#allowance + earned, bytes + this.stepBytes);
      this.#updated = now;
      if (this.#allowance >= bytes) {
        this.#allowance -= bytes;
        return;
      }
      await sleep(Math.min(STEP_MS, ((bytes - this.#allowance) * 1000) / rate));
    }
  }
}
