import { onAbort } from '../../system/async.ts';
import { HawserError } from '../../wire/errors.ts';
import type { ArgumentsOf, CallsOf, EventsOf, ItemOf, PayloadOf, ResultOf } from './declare.ts';
import { decodeFrame, encodeFrame, MAX_CLIENT_FRAME_BYTES, type Post, type ServerMessage } from './frames.ts';

export interface CallOptions<Item> {
  /** Aborting rejects the call at once with `cancelled`, and notifies the service. */
  signal?: AbortSignal;
  /** Receives each streamed item, in order. If it returns a promise, the item is acknowledged when that resolves. */
  onItem?(item: Item): unknown;
}

type CallParameters<Declared> =
  undefined extends ArgumentsOf<Declared>
    ? [arguments?: ArgumentsOf<Declared>, options?: CallOptions<ItemOf<Declared>>]
    : [arguments: ArgumentsOf<Declared>, options?: CallOptions<ItemOf<Declared>>];

export interface Client<Features> {
  /** Fails only with a `HawserError`. Calls start in the order in which they were made. */
  call<Name extends keyof CallsOf<Features>>(
    name: Name,
    ...parameters: CallParameters<CallsOf<Features>[Name]>
  ): Promise<ResultOf<CallsOf<Features>[Name]>>;
  /** Returns an unsubscribe function. */
  on<Name extends keyof EventsOf<Features>>(
    name: Name,
    listener: (payload: PayloadOf<EventsOf<Features>[Name]>) => void,
  ): () => void;
}

interface PendingCall {
  resolve(result: unknown): void;
  reject(error: HawserError): void;
  onItem?(item: unknown): unknown;
  stopListening?(): void;
}

/** The calling side of the RPC. Its owner passes incoming frames to `receive`, and calls `close` on disconnection. */
export class RpcClient<Features> {
  readonly #post: Post;
  readonly #pending = new Map<number, PendingCall>();
  readonly #listeners = new Map<string, Set<(payload: unknown) => void>>();
  #nextId = 1;
  #closedBy: HawserError | undefined;

  readonly client = { call: this.#call.bind(this), on: this.#on.bind(this) } as Client<Features>;

  constructor(post: Post) {
    this.#post = post;
  }

  receive(frame: Uint8Array): void {
    const message = decodeFrame(frame) as ServerMessage;
    switch (message.type) {
      case 'event':
        for (const listener of [...(this.#listeners.get(message.name) ?? [])]) listener(message.payload);
        break;
      case 'item':
        void this.#handleItem(message);
        break;
      case 'result':
        this.#finish(message.id)?.resolve(message.result);
        break;
      case 'error':
        this.#finish(message.id)?.reject(HawserError.fromData(message.error));
    }
  }

  /** Rejects every pending call, and every later one, with `error`. */
  close(error: HawserError): void {
    this.#closedBy = error;
    for (const id of [...this.#pending.keys()]) this.#finish(id)?.reject(error);
  }

  #call(name: string, callArguments: unknown, { signal, onItem }: CallOptions<unknown> = {}): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#closedBy) throw this.#closedBy;
      const id = this.#nextId++;
      const frame = encodeFrame({ type: 'call', id, name, arguments: callArguments });
      if (frame.length > MAX_CLIENT_FRAME_BYTES) {
        throw new HawserError(
          'limit',
          `That is more than ${MAX_CLIENT_FRAME_BYTES >> 20} MiB at once. Nothing was sent.`,
        );
      }
      const pending: PendingCall = { resolve, reject, onItem };
      this.#pending.set(id, pending);
      if (!signal?.aborted) this.#post(frame);
      pending.stopListening = onAbort(signal, (error) => this.#cancel(id, error));
    });
  }

  #on(name: string, listener: (payload: unknown) => void): () => void {
    const listeners = this.#listeners.get(name) ?? new Set();
    this.#listeners.set(name, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  async #handleItem({ id, sequence, item }: Extract<ServerMessage, { type: 'item' }>): Promise<void> {
    const pending = this.#pending.get(id);
    if (!pending) return;
    try {
      const handling = pending.onItem?.(item);
      if (handling instanceof Promise) await handling;
      if (this.#pending.has(id)) this.#post(encodeFrame({ type: 'ack', id, sequence }));
    } catch (thrown) {
      this.#cancel(id, HawserError.from(thrown));
    }
  }

  #cancel(id: number, error: HawserError): void {
    const pending = this.#finish(id);
    if (!pending) return;
    this.#post(encodeFrame({ type: 'cancel', id }));
    pending.reject(error);
  }

  #finish(id: number): PendingCall | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    pending?.stopListening?.();
    return pending;
  }
}
