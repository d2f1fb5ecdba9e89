import { performance } from 'node:perf_hooks';
import { onAbort } from '../../system/async.ts';
import { ByteSemaphore } from './byte-semaphore.ts';

/** The window before anything is measured. At 2 Mbit/s it takes a second to send. */
const MIN_BYTES = 256 * 1024;
/** The target queueing delay. Whatever has been sent must arrive before a cancelled job can clean up. */
const QUEUE_MS = 400;
/** A slow link may let a short burst through at once, which must not be mistaken for its speed. */
const MIN_SAMPLE_MS = 50;

/**
 * Limits how many bytes of small files are in flight to what the link carries in its round trip and a short queue. Small
 * files are read and written whole, and are too short for the measurements of `FlightWindow`.
 */
export class SmallFileWindow {
  readonly #room: ByteSemaphore = new ByteSemaphore((bytes) => this.#room.inFlight + bytes <= this.#bytes);
  #bytes = MIN_BYTES;
  #delivered = 0;
  #roundTrip = Number.POSITIVE_INFINITY;
  #stopped: unknown;

  constructor(signal: AbortSignal) {
    onAbort(signal, (error) => {
      this.#stopped = error;
      this.#room.rejectWaiting(error);
    });
  }

  /** Reserves room for a request, which must then be passed to `track`. Returns a promise only if it has to wait. */
  reserve(bytes: number): Promise<void> | undefined {
    return this.#stopped ? Promise.reject(this.#stopped) : this.#room.acquire(bytes);
  }

  /** Releases the room when the request has been answered. The caller handles a rejection. */
  track<Value>(bytes: number, request: Promise<Value>): Promise<Value> {
    const sent = performance.now();
    const deliveredBefore = this.#delivered;
    const leave = () => {
      this.#room.inFlight -= bytes;
      this.#delivered += bytes;
      this.#measure(this.#delivered - deliveredBefore, performance.now() - sent);
      this.#room.admitWaiting();
    };
    request.then(leave, leave);
    return request;
  }

  /** `bytes` is the total that was delivered while one request was in flight. */
  #measure(bytes: number, milliseconds: number): void {
    this.#roundTrip = Math.min(this.#roundTrip, milliseconds);
    const bytesPerMs = bytes / Math.max(milliseconds, MIN_SAMPLE_MS);
    this.#bytes = Math.max(MIN_BYTES, bytesPerMs * (this.#roundTrip + QUEUE_MS));
  }
}
