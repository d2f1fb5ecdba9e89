/**
 * A peer on a real socket that a test steers message by message, as a client or as a server. It checks nothing, and
 * never hangs up by itself.
 */
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { AuthFailure, AuthRequest, AuthSuccess } from '../../core/ssh/auth/messages.ts';
import { ChannelOpen, OpenConfirmation } from '../../core/ssh/channels/messages.ts';
import { PacketReader, PacketWriter } from '../../core/ssh/transport/framing.ts';
import {
  exchangeAsClient,
  exchangeAsServer,
  setUpDirection,
  transcriptOf,
} from '../../core/ssh/transport/key-exchange.ts';
import * as transport from '../../core/ssh/transport/messages.ts';
import { negotiate, propose, type Side } from '../../core/ssh/transport/negotiation.ts';
import { OUR_VERSION, VersionReader } from '../../core/ssh/transport/version.ts';
import { deferred } from '../../core/system/async.ts';
import { ByteQueue } from '../../core/wire/byte-queue.ts';
import { newHostKey, QUICK_OFFER } from './joined-transports.ts';

export const NOTHING = Buffer.alloc(0);

/** Returns what to send in place of a key exchange message. */
type Alter = (payload: Buffer) => Buffer | Buffer[];

/** Alters the fields of one kind of message. */
export const changing =
  (Message, fields): Alter =>
  (payload) =>
    payload[0] === Message.type ? Message.encode({ ...Message.decode(payload), ...fields }) : payload;

class HungUp extends Error {}

export class Rogue {
  readonly socket: Socket;
  readonly side: Side;
  offer = QUICK_OFFER;
  hostKey = newHostKey();
  strict = true;
  readonly #input = new ByteQueue();
  readonly #reader = new PacketReader();
  readonly #writer = new PacketWriter();
  #dataArrived = deferred();
  #ended = false;
  #peerVersion: Buffer | undefined;
  #sessionId: Buffer | undefined;

  constructor(socket: Socket, side: Side) {
    this.socket = socket.setNoDelay();
    this.side = side;
    const end = () => {
      this.#ended = true;
      this.#dataArrived.resolve();
    };
    socket.on('end', end).on('error', end);
    socket.on('data', (chunk) => {
      this.#input.push(chunk);
      this.#dataArrived.resolve();
    });
  }

  async #until<Found>(find: () => Found) {
    for (;;) {
      const found = find();
      if (found) return found;
      if (this.#ended) throw new HungUp();
      this.#dataArrived = deferred();
      await this.#dataArrived.promise;
    }
  }

  seal(payload: Buffer) {
    return Buffer.concat(this.#writer.write([payload]));
  }

  send(...payloads: Buffer[]) {
    this.socket.write(Buffer.concat(payloads.map((payload) => this.seal(payload))));
  }

  /** The next message, passing over those that are not wanted. */
  async receive(wanted = (_type: number) => true): Promise<Buffer> {
    for (;;) {
      const payload = await this.#until(() => this.#reader.read(this.#input));
      if (payload[0] === transport.Disconnect.type) throw new HungUp();
      if (wanted(payload[0])) return payload;
    }
  }

  async next(Message) {
    return Message.decode(await this.receive((type) => type === Message.type));
  }

  async greet() {
    const reader = new VersionReader('victim');
    this.socket.write(`${OUR_VERSION}\r\n`);
    return this.#until(() => reader.read(this.#input));
  }

  async exchangeKeys(alter: Alter = (payload) => payload) {
    const { side, offer } = this;
    this.#peerVersion ??= await this.greet();
    const wire = {
      send: (payload: Buffer) => this.send(...[alter(payload)].flat()),
      receive: () => this.receive(transport.isKeyExchangeMessage),
    };
    const ours = propose(offer, side, this.strict && !this.#sessionId);
    const ourKexInit = transport.KexInit.encode(ours);
    wire.send(ourKexInit);
    const theirKexInit = await wire.receive();
    const algorithms = negotiate(ours, transport.KexInit.decode(theirKexInit), side, 'victim');
    const transcript = transcriptOf(side, this.#peerVersion, ourKexInit, theirKexInit);
    const exchange = { wire, algorithms, transcript, offer, peerName: 'victim' };
    const outcome = await (side === 'client' ? exchangeAsClient(exchange) : exchangeAsServer(exchange, [this.hostKey]));
    this.#sessionId ??= outcome.hash;
    const directions = side === 'client' ? (['toServer', 'toClient'] as const) : (['toClient', 'toServer'] as const);
    const [out, back] = await Promise.all(
      directions.map((direction) => setUpDirection(direction, algorithms, outcome, this.#sessionId)),
    );
    wire.send(transport.NewKeys.encode({}));
    await wire.receive();
    this.#writer.sealer = out.protection.sealer(out.keys);
    this.#reader.opener = back.protection.opener(back.keys);
    if (this.strict) this.#writer.sequence = this.#reader.sequence = 0;
  }

  /** Runs the protocol up to the first authentication request, and leaves that request unanswered. */
  async startLogin(user = 'guest') {
    await this.exchangeKeys();
    if (this.side === 'client') {
      this.send(transport.ServiceRequest.encode({ service: 'ssh-userauth' }));
      this.send(AuthRequest.encode({ user, service: 'ssh-connection', method: 'none', details: NOTHING }));
    } else {
      this.send(transport.ServiceAccept.encode(await this.next(transport.ServiceRequest)));
      await this.next(AuthRequest);
    }
  }

  /** As a server: offers only `method`, and answers every later message with `answer`. */
  async insist(method: string, ...answer: Buffer[]) {
    await this.startLogin();
    this.send(AuthFailure.encode({ methods: [method], partialSuccess: false }));
    while (await this.receive()) this.send(...answer);
  }

  /** Resolves when the other side has sent the keep-alive that both of our roles send first after a login. */
  async logIn() {
    await this.startLogin();
    if (this.side === 'client') await this.next(AuthSuccess);
    else this.send(AuthSuccess.encode({}));
    await this.#until(() => this.#input.length > 0);
  }

  /** Opens or accepts a session channel. Returns the other side's message, with its channel number and window. */
  async openSession() {
    const ours = { sender: 0, window: 1000, maxPacket: 1000 };
    if (this.side === 'client') {
      this.send(ChannelOpen.encode({ kind: 'session', ...ours, details: NOTHING }));
      return this.next(OpenConfirmation);
    }
    const theirs = await this.next(ChannelOpen);
    this.send(OpenConfirmation.encode({ channel: theirs.sender, ...ours }));
    return theirs;
  }

  /**
   * Runs the script, and resolves once the other side has closed its socket fully: a half-closed one would accept
   * writes.
   */
  async play(script: (rogue: Rogue) => Promise<unknown>) {
    try {
      await script(this);
      await this.#until(() => false);
    } catch (error) {
      if (!(error instanceof HungUp)) throw error;
    }
    await this.#until(() => this.#ended);
    for (; !this.socket.destroyed; await setImmediate()) this.socket.write('?');
  }
}

/** A server for one connection. */
export async function rogueServer(script: (rogue: Rogue) => Promise<unknown>) {
  const listener = createServer({ allowHalfOpen: true });
  await once(listener.listen(0, '127.0.0.1').unref(), 'listening');
  const hungUp = once(listener, 'connection').then(([socket]) => {
    listener.close();
    return new Rogue(socket, 'server').play(script);
  });
  return { port: (listener.address() as { port: number }).port, hungUp };
}

export function rogueClient(port: number, script: (rogue: Rogue) => Promise<unknown>) {
  return new Rogue(connect({ port, host: '127.0.0.1', allowHalfOpen: true }), 'client').play(script);
}
