import { z } from 'zod';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { nestsTooDeeply } from '../../wire/nesting.ts';
import { runForWindow } from './calling-window.ts';
import {
  type ClientMessage,
  decodeFrame,
  encodeFrame,
  MAX_CLIENT_FRAME_BYTES,
  type Post,
  type ServerMessage,
} from './frames.ts';
import type { Caller, CallHandler, LazyService, Service, View } from './service.ts';

/** Far more than a view with hundreds of tabs keeps open. Reaching it means that the view is leaking calls. */
const MAX_RUNNING_CALLS = 10_000;
/** Real call names are short. The limit keeps an unknown name from bloating the error message that quotes it. */
const MAX_NAME_LENGTH = 100;

const clientMessage: z.ZodType<ClientMessage> = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('call'),
    id: z.int(),
    name: z.string().max(MAX_NAME_LENGTH),
    arguments: z.unknown().optional(),
  }),
  z.object({ type: z.literal('cancel'), id: z.int() }),
  z.object({ type: z.literal('ack'), id: z.int(), sequence: z.int() }),
]);

interface RunningCall {
  controller: AbortController;
  nextSequence: number;
  unacknowledged: Map<number, (taken: boolean) => void>;
}

/**
 * The serving side of the RPC, for one view. Its owner passes incoming frames to `receive`, and calls `close` at the
 * end.
 */
export class RpcServer {
  readonly #services: ReadonlyMap<string, Service | LazyService>;
  readonly #post: Post;
  readonly #running = new Map<number, RunningCall>();
  readonly #gone = new AbortController();
  readonly view: View;

  constructor(services: Readonly<Record<string, Service | LazyService>>, post: Post, windowId = '') {
    this.view = { windowId, gone: this.#gone.signal };
    this.#services = new Map(Object.entries(services));
    this.#post = post;
  }

  /** Throws if the frame is not a valid message. The owner must then disconnect the view. */
  receive(frame: Uint8Array): void {
    if (this.view.gone.aborted) return;
    if (frame.length > MAX_CLIENT_FRAME_BYTES) throw new HawserError('limit', 'The window sent too long a message.');
    const { data: message } = clientMessage.safeParse(decodeFrame(frame));
    if (!message || (message.type === 'call' && this.#running.has(message.id))) {
      throw new HawserError('protocol', 'The window sent a message that is not part of the contract.');
    }
    if (message.type === 'call') void this.#handleCall(message.id, message.name, message.arguments);
    else if (message.type === 'cancel') this.#cancel(message.id);
    else {
      const unacknowledged = this.#running.get(message.id)?.unacknowledged;
      unacknowledged?.get(message.sequence)?.(true);
      unacknowledged?.delete(message.sequence);
    }
  }

  emit(name: string, payload: unknown): void {
    this.#send({ type: 'event', name, payload });
  }

  close(): void {
    this.#gone.abort();
    for (const id of [...this.#running.keys()]) this.#cancel(id);
  }

  async #handleCall(id: number, name: string, unchecked: unknown): Promise<void> {
    const running: RunningCall = { controller: new AbortController(), nextSequence: 0, unacknowledged: new Map() };
    this.#running.set(id, running);
    try {
      if (this.#running.size > MAX_RUNNING_CALLS)
        throw new HawserError('limit', 'Too many requests are in progress at once.');
      const dot = name.indexOf('.');
      const named = this.#services.get(name.slice(0, dot));
      const pending = named && 'get' in named ? named.get() : named;
      const service = pending instanceof Promise ? await pending : pending;
      if (this.#running.get(id) !== running) return;
      const handler = service?.callHandlers.get(name.slice(dot + 1));
      if (!handler) throw new HawserError('unsupported', `There is no call named ${escapeForDisplay(name)}.`);
      const checked = validateArguments(name, handler, unchecked);
      const result = await runForWindow(this.view.windowId, () => handler.handle(checked, this.#caller(id, running)));
      if (this.#running.get(id) === running) this.#send({ type: 'result', id, result });
    } catch (thrown) {
      if (this.#running.get(id) === running)
        this.#send({ type: 'error', id, error: HawserError.from(thrown).toData() });
    }
    if (this.#running.get(id) === running) this.#remove(id);
  }

  #caller(id: number, running: RunningCall): Caller<unknown> {
    const send = (item: unknown) =>
      new Promise<boolean>((resolve) => {
        if (this.#running.get(id) !== running) return resolve(false);
        const sequence = running.nextSequence++;
        running.unacknowledged.set(sequence, resolve);
        this.#send({ type: 'item', id, sequence, item });
      });
    return { view: this.view, signal: running.controller.signal, send };
  }

  #cancel(id: number): void {
    this.#remove(id)?.controller.abort();
  }

  #remove(id: number): RunningCall | undefined {
    const running = this.#running.get(id);
    this.#running.delete(id);
    for (const resolve of running?.unacknowledged.values() ?? []) resolve(false);
    return running;
  }

  #send(message: ServerMessage): void {
    if (!this.view.gone.aborted) this.#post(encodeFrame(message));
  }
}

/** The error names the field and the rule that it broke, but never the value, which may be a secret. */
function validateArguments(name: string, { schema }: CallHandler, unchecked: unknown): unknown {
  if (nestsTooDeeply(unchecked))
    throw new HawserError('limit', `Nothing was done: the argument of ${name} nests too deeply.`);
  const checked = schema.safeParse(unchecked);
  if (checked.success) return checked.data;
  const [issue] = checked.error.issues;
  const field = issue?.path.join('.') || 'its argument';
  throw new HawserError(
    'invalid-input',
    escapeForDisplay(`Nothing was done: ${name} refused ${field}. ${issue?.message}.`),
  );
}
