import { z } from 'zod';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { nestsTooDeeply } from '../../wire/nesting.ts';
import {
  type ClientMessage,
  decodeFrame,
  encodeFrame,
  MAX_CLIENT_FRAME_BYTES,
  type Post,
  type ServerMessage,
} from './frames.ts';
import type { Caller, LazyService, Route, Service, View } from './service.ts';

/** Far above what a view with hundreds of tabs keeps open; more means that it has run away. */
const MAX_RUNNING_CALLS = 10_000;
/** Names are ours, and short. The bound keeps a wrong one from filling its own error message. */
const MAX_NAME_LENGTH = 100;

const clientMessage: z.ZodType<ClientMessage> = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('call'),
    id: z.int(),
    name: z.string().max(MAX_NAME_LENGTH),
    arguments: z.unknown().optional(),
  }),
  z.object({ type: z.literal('cancel'), id: z.int() }),
  z.object({ type: z.literal('taken'), id: z.int(), sequence: z.int() }),
]);

interface Running {
  controller: AbortController;
  nextSequence: number;
  untaken: Map<number, (taken: boolean) => void>;
}

/** The answering end, for one view. Its owner feeds it what arrives, and closes it when the view is gone. */
export class RpcServer {
  readonly #services: ReadonlyMap<string, Service | LazyService>;
  readonly #post: Post;
  readonly #running = new Map<number, Running>();
  readonly #gone = new AbortController();
  readonly view: View = { gone: this.#gone.signal };

  constructor(services: Readonly<Record<string, Service | LazyService>>, post: Post) {
    this.#services = new Map(Object.entries(services));
    this.#post = post;
  }

  /** Throws if the frame is no message of the contract: the owner then drops the view. */
  receive(frame: Uint8Array): void {
    if (this.view.gone.aborted) return;
    if (frame.length > MAX_CLIENT_FRAME_BYTES) throw new HawserError('limit', 'The window sent too long a message.');
    const { data: message } = clientMessage.safeParse(decodeFrame(frame));
    if (!message || (message.type === 'call' && this.#running.has(message.id))) {
      throw new HawserError('protocol', 'The window sent a message that is not part of the contract.');
    }
    if (message.type === 'call') void this.#answer(message.id, message.name, message.arguments);
    else if (message.type === 'cancel') this.#cancel(message.id);
    else {
      const untaken = this.#running.get(message.id)?.untaken;
      untaken?.get(message.sequence)?.(true);
      untaken?.delete(message.sequence);
    }
  }

  emit(name: string, payload: unknown): void {
    this.#send({ type: 'event', name, payload });
  }

  close(): void {
    this.#gone.abort();
    for (const id of [...this.#running.keys()]) this.#cancel(id);
  }

  async #answer(id: number, name: string, unchecked: unknown): Promise<void> {
    const running: Running = { controller: new AbortController(), nextSequence: 0, untaken: new Map() };
    this.#running.set(id, running);
    try {
      if (this.#running.size > MAX_RUNNING_CALLS) throw new HawserError('limit', 'Too much is under way at once.');
      const dot = name.indexOf('.');
      const named = this.#services.get(name.slice(0, dot));
      const made = named && 'made' in named ? named.made() : named;
      const service = made instanceof Promise ? await made : made;
      if (this.#running.get(id) !== running) return;
      const route = service?.routes.get(name.slice(dot + 1));
      if (!route) throw new HawserError('unsupported', `There is no call named ${escapeForDisplay(name)}.`);
      const result = await route.handle(check(name, route, unchecked), this.#caller(id, running));
      if (this.#running.get(id) === running) this.#send({ type: 'result', id, result });
    } catch (thrown) {
      if (this.#running.get(id) === running)
        this.#send({ type: 'error', id, error: HawserError.from(thrown).toData() });
    }
    if (this.#running.get(id) === running) this.#forget(id);
  }

  #caller(id: number, running: Running): Caller<unknown> {
    const send = (item: unknown) =>
      new Promise<boolean>((resolve) => {
        if (this.#running.get(id) !== running) return resolve(false);
        const sequence = running.nextSequence++;
        running.untaken.set(sequence, resolve);
        this.#send({ type: 'item', id, sequence, item });
      });
    return { view: this.view, signal: running.controller.signal, send };
  }

  #cancel(id: number): void {
    this.#forget(id)?.controller.abort();
  }

  #forget(id: number): Running | undefined {
    const running = this.#running.get(id);
    this.#running.delete(id);
    for (const resolve of running?.untaken.values() ?? []) resolve(false);
    return running;
  }

  #send(message: ServerMessage): void {
    if (!this.view.gone.aborted) this.#post(encodeFrame(message));
  }
}

/** The message names the field and the rule, never the value, which may be a secret. */
function check(name: string, { schema }: Route, unchecked: unknown): unknown {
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
