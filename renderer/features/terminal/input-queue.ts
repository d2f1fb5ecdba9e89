import { MAX_INPUT_CHUNK_BYTES, MAX_WAITING_INPUT_BYTES } from '../../../core/app/contract.ts';

type Bytes = Uint8Array<ArrayBuffer>;

/** A bounded queue of input for one terminal, which is sent in order, one chunk at a time. */
export class InputQueue {
  readonly #chunks: Bytes[] = [];
  #send: ((chunk: Bytes) => Promise<unknown>) | undefined;
  #onRefused: ((error: unknown) => void) | undefined;
  #waitingBytes = 0;

  /** Queues all of `bytes`, or returns false and queues none. */
  add(bytes: Bytes): boolean {
    if (this.#waitingBytes + bytes.length > MAX_WAITING_INPUT_BYTES) return false;
    const idle = this.#waitingBytes === 0;
    this.#waitingBytes += bytes.length;
    for (let start = 0; start < bytes.length; start += MAX_INPUT_CHUNK_BYTES) {
      this.#chunks.push(bytes.subarray(start, start + MAX_INPUT_CHUNK_BYTES));
    }
    if (idle) void this.#drain();
    return true;
  }

  /**
   * Starts sending, once there is a session. If a chunk fails, the rest of the queue is dropped too, as part of the
   * same input.
   */
  open(send: (chunk: Bytes) => Promise<unknown>, onRefused: (error: unknown) => void): void {
    if (this.#send) return;
    this.#send = send;
    this.#onRefused = onRefused;
    void this.#drain();
  }

  async #drain(): Promise<void> {
    if (!this.#send) return;
    try {
      for (let chunk = this.#chunks.shift(); chunk; chunk = this.#chunks.shift()) {
        await this.#send(chunk);
        this.#waitingBytes -= chunk.length;
      }
    } catch (error) {
      this.#chunks.length = 0;
      this.#waitingBytes = 0;
      this.#onRefused?.(error);
    }
  }
}
