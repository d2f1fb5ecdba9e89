/** The agent protocol (RFC 9987), over a Unix socket or a named pipe. */
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { type Deferred, deferred, Mutex } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { ByteQueue } from '../../wire/byte-queue.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';
import { type Codec, struct, text } from '../../wire/message.ts';
import { Writer } from '../../wire/writer.ts';
import type { PrivateKey } from '../private-key.ts';
import { type PublicKey, parsePublicKey, signatureNameOf } from '../public-key.ts';
import type { AddOptions, Agent, AgentKey } from './agent.ts';
import {
  ADD_CONSTRAINED,
  ADD_IDENTITY,
  BindSession,
  CONSTRAIN_CONFIRM,
  CONSTRAIN_LIFETIME,
  Identities,
  MAX_MESSAGE_BYTES,
  RemoveIdentity,
  RequestIdentities,
  SESSION_BIND,
  SIGN_FLAGS,
  SignRequest,
  SignResponse,
  SUCCESS,
} from './agent-messages.ts';

const SignatureName = struct({ name: text });

export async function connectAgent(address: string): Promise<Agent> {
  const socket = connect({ path: address });
  try {
    await once(socket, 'connect');
  } catch (cause) {
    throw new HawserError('agent', `No agent answers at ${escapeForDisplay(address)} (${systemCode(cause)}).`, {
      cause,
    });
  }
  return new AgentClient(address, socket);
}

class AgentClient implements Agent {
  readonly address: string;
  readonly #socket: Socket;
  readonly #received = new ByteQueue();
  readonly #mutex = new Mutex();
  #waiting: Deferred<Buffer> | undefined;
  #failure: HawserError | undefined;

  constructor(address: string, socket: Socket) {
    this.address = address;
    this.#socket = socket;
    socket.on('data', (chunk: Buffer) => this.#receive(chunk));
    socket.on('error', () => this.#fail('closed the connection'));
    socket.on('close', () => this.#fail('closed the connection'));
  }

  async list(): Promise<AgentKey[]> {
    const reply = await this.relay(RequestIdentities.encode({}));
    if (reply[0] !== Identities.type) throw this.#error('would not list its keys');
    return this.#decode(Identities, reply).keys.flatMap(({ blob, comment }) => {
      try {
        return [{ publicKey: parsePublicKey(blob), comment }];
      } catch {
        // One damaged key must not hide the others.
        return [];
      }
    });
  }

  async sign(publicKey: PublicKey, data: Buffer, algorithm: string): Promise<Buffer> {
    const name = signatureNameOf(algorithm);
    const flags = SIGN_FLAGS.get(name) ?? 0;
    const reply = await this.relay(SignRequest.encode({ key: publicKey.blob, data, flags }));
    if (reply[0] !== SignResponse.type) throw this.#error('would not sign. It may be locked, or the use was declined');
    const { signature } = this.#decode(SignResponse, reply);
    // Old agents ignore the flags, and sign with SHA-1.
    if (flags !== 0 && this.#decode(SignatureName, signature).name !== name)
      throw this.#error(`cannot sign with ${name}`);
    return signature;
  }

  async add(key: PrivateKey, { comment = key.comment, lifetime, confirm, certificate }: AddOptions = {}) {
    const constrained = Boolean(lifetime || confirm);
    const request = new Writer().byte(constrained ? ADD_CONSTRAINED : ADD_IDENTITY);
    key.write(request, certificate);
    request.text(comment);
    if (lifetime) request.byte(CONSTRAIN_LIFETIME).uint32(lifetime);
    if (confirm) request.byte(CONSTRAIN_CONFIRM);
    if (await this.#succeeds(request.finish())) return;
    throw this.#error(
      `would not take the key. It may be locked${constrained ? ', or not support limits on keys' : ''}`,
    );
  }

  async remove(publicKey: PublicKey): Promise<void> {
    if (await this.#succeeds(RemoveIdentity.encode({ key: publicKey.blob }))) return;
    throw this.#error('would not remove the key. It may be locked, or hold the key no longer');
  }

  bindSession(hostKey: Buffer, sessionId: Buffer, signature: Buffer, forwarding: boolean): Promise<boolean> {
    return this.#succeeds(BindSession.encode({ name: SESSION_BIND, hostKey, sessionId, signature, forwarding }));
  }

  close(): void {
    this.#fail('is no longer in use');
  }

  async #succeeds(request: Buffer): Promise<boolean> {
    return (await this.relay(request))[0] === SUCCESS;
  }

  /** One at a time: replies carry no identifier, and some agents read no further until they have answered. */
  relay(request: Buffer): Promise<Buffer> {
    return this.#mutex.runExclusive(() => {
      if (this.#failure) throw this.#failure;
      this.#waiting = deferred<Buffer>();
      this.#socket.write(new Writer().bytes(request).finish());
      return this.#waiting.promise;
    });
  }

  #receive(chunk: Buffer): void {
    this.#received.push(chunk);
    if (this.#received.length < 4) return;
    const header = this.#received.take(4);
    const length = header.readUInt32BE();
    if (!this.#waiting || length > MAX_MESSAGE_BYTES || this.#received.length > length) {
      this.#fail('does not speak the agent protocol');
    } else if (this.#received.length < length) this.#received.unshift(header);
    else {
      this.#waiting.resolve(this.#received.take(length));
      this.#waiting = undefined;
    }
  }

  #decode<Values>(codec: Codec<Values>, reply: Buffer): Values {
    try {
      return codec.decode(reply);
    } catch {
      throw this.#error('sent a damaged reply');
    }
  }

  #fail(what: string): void {
    this.#failure ??= this.#error(what);
    this.#waiting?.reject(this.#failure);
    this.#socket.destroy();
  }

  #error(what: string): HawserError {
    return new HawserError('agent', `The agent at ${escapeForDisplay(this.address)} ${what}.`);
  }
}
