import { HawserError } from '../../wire/errors.ts';

/** No legitimate peer has this many requests awaiting a reply. */
const MAX_UNANSWERED = 1024;

/** Sends replies in the order of their requests (RFC 4254 §4 and §5.4), even when some are computed asynchronously. */
export class ReplyQueue {
  #last: Promise<void> | undefined;
  #unanswered = 0;

  /** An `answer` that fails counts as undefined. */
  add<Answer>(answer: Answer | Promise<Answer>, send: (answer: Answer | undefined) => void): void {
    if (this.#unanswered === 0 && !(answer instanceof Promise)) {
      send(answer);
      return;
    }
    const settled = Promise.resolve(answer).catch(() => undefined);
    if (++this.#unanswered > MAX_UNANSWERED) {
      throw new HawserError('protocol', `It has made more than ${MAX_UNANSWERED} requests that wait for an answer.`);
    }
    this.#last = Promise.all([settled, this.#last]).then(([value]) => {
      this.#unanswered--;
      send(value);
    });
  }
}
