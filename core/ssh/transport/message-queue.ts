import { type Deferred, deferred } from '../../system/async.ts';
import { HawserError } from '../../wire/errors.ts';

/** During key exchange and authentication, a peer is at most a few messages ahead. */
const MAX_UNREAD = 64;

/** Queues incoming messages for an `async` function that reads them one at a time. */
export class MessageQueue {
  #unread: Buffer[] = [];
  #reader: Deferred<Buffer> | undefined;
  #failure: HawserError | undefined;

  put(payload: Buffer): void {
    if (this.#reader) this.#reader.resolve(payload);
    else if (this.#unread.push(payload) > MAX_UNREAD) {
      throw new HawserError('protocol', `More than ${MAX_UNREAD} messages arrived that nothing had asked for.`);
    }
    this.#reader = undefined;
  }

  /** What arrived before a failure is still delivered. */
  async take(): Promise<Buffer> {
    const payload = this.#unread.shift();
    if (payload) return payload;
    if (this.#failure) throw this.#failure;
    this.#reader = deferred();
    return this.#reader.promise;
  }

  takeAll(): Buffer[] {
    return this.#unread.splice(0);
  }

  fail(error: HawserError): void {
    this.#failure = error;
    this.#reader?.reject(error);
  }
}
