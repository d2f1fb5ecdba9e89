/** The SSH transport layer (RFC 4253) over any byte stream, for a client or a server. */
import type { Duplex } from 'node:stream';
import type { Signer } from '../../keys/private-key.ts';
import { type PublicKey, plainKey, sameKey } from '../../keys/public-key.ts';
import { abortable, deferred } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { AuthSuccess, SIGNATURES_EXTENSION } from '../auth/messages.ts';
import { GlobalRequest } from '../channels/messages.ts';
import { ServerProfile } from '../server-profile.ts';
import {
  attributeToPeer,
  connectionLostError,
  type DisconnectDetails,
  disconnectReason,
  keyExchangeDisconnectReason,
  peerDisconnectError,
} from './disconnect.ts';
import { Inbound } from './inbound.ts';
import { exchangeAsClient, exchangeAsServer, type KexResult, setUpDirection, transcriptOf } from './key-exchange.ts';
import { MessageQueue } from './message-queue.ts';
import {
  Debug,
  Disconnect,
  ExtInfo,
  Ignore,
  isKeyExchangeMessage,
  isUnrecognized,
  KexInit,
  NewKeys,
  ServiceAccept,
  Unimplemented,
} from './messages.ts';
import { type Algorithms, guessedWrong, MARKERS, negotiate, type Offer, propose } from './negotiation.ts';
import { Outbound } from './outbound.ts';
import { type RekeyLimits, RekeySchedule } from './rekey-schedule.ts';
import { OUR_VERSION, VersionReader } from './version.ts';

/** Channel data is not queued during a key exchange, only requests and replies, so no honest peer reaches this. */
const MAX_QUEUED_MESSAGES = 16_384;
/** How long a closing stream may take to send our last packets. */
const LINGER_MS = 2000;
/** Messages that a server sends just before a reply that the client is waiting for. See `#sendQuickAck`. */
const QUICK_ACK_TYPES = [ServiceAccept.type, Debug.type, GlobalRequest.type];
const MAX_QUICK_ACKS = 4;
const NOTHING = Buffer.alloc(0);
/** Lets a server name other signature algorithms once it knows the user (OpenSSH's PROTOCOL §1.10). */
const CLIENT_EXTENSIONS = { 'ext-info-in-auth@openssh.com': '0' };
const MAX_DEBUG_CHARACTERS = 500;
/** OpenSSH sends this twice at every login with an unrestricted key, so it is not worth logging. */
const UNRESTRICTED_KEY_DEBUG = ': key options: agent-forwarding port-forwarding pty user-rc x11-forwarding';

type Role =
  /** `verifyHostKey` throws to refuse the key. It is asked once: later exchanges must use the same key. */
  | { side: 'client'; verifyHostKey(key: PublicKey, signal: AbortSignal): Promise<void> }
  | { side: 'server'; hostKeys: readonly Signer[]; extensions: Readonly<Record<string, string>> };

export interface TransportOptions {
  role: Role;
  offer: Offer;
  /** The peer's name in error messages. */
  peerName: string;
  rekey?: Partial<RekeyLimits>;
  /** The peer has identified itself, and the key exchange begins. */
  onVersion?(): void;
  log?(text: string): void;
}

/** The result of the first key exchange. */
export interface Handshake {
  peerVersion: string;
  algorithms: Algorithms;
  strict: boolean;
  sessionId: Buffer;
  hostKey: PublicKey;
  /** The host key's signature of `sessionId`. */
  signature: Buffer;
}

/** The layer above the transport, once authentication has succeeded. */
export interface Service {
  /** Returns false for a message that it does not know. */
  receive(payload: Buffer): boolean;
  /** `congested` may have become false. */
  drain(): void;
}

/** What is known of the peer from its version line. */
interface Peer {
  version: Buffer;
  profile: ServerProfile;
}

type ConnectionState =
  | { status: 'awaiting-version' }
  /** `strict` is set by the peer's KEXINIT. */
  | { status: 'first-exchange'; peer: Peer; strict: boolean }
  | { status: 'authenticating' | 'authenticated'; peer: Peer; handshake: Handshake }
  | { status: 'closed' };

/** Independent of `ConnectionState`, since keys can be exchanged again at any time after the first exchange. */
type KeyExchangeState =
  | { status: 'idle' }
  /** Until we send NEWKEYS, other messages may not be sent (RFC 4253 §7.1), and wait in `queued`. */
  | { status: 'negotiating'; queued: Buffer[][]; peerSentKexInit: boolean }
  | { status: 'awaiting-newkeys' };

export class Transport {
  readonly peerName: string;
  readonly handshake: Promise<Handshake>;
  /** What the peer announced in EXT_INFO. */
  readonly extensions = new Map<string, Buffer>();
  readonly #options: TransportOptions;
  readonly #stream: Duplex;
  readonly #versionReader: VersionReader;
  readonly #inbound: Inbound;
  readonly #outbound: Outbound;
  readonly #rekeySchedule: RekeySchedule;
  readonly #lifetime = new AbortController();
  readonly #handshake = deferred<Handshake>();
  readonly #exchangeMessages = new MessageQueue();
  readonly #authMessages = new MessageQueue();
  #service: Service | undefined;
  #state: ConnectionState = { status: 'awaiting-version' };
  #exchange: KeyExchangeState = { status: 'negotiating', queued: [], peerSentKexInit: false };
  #quickAcksLeft: number;

  constructor(stream: Duplex, options: TransportOptions) {
    this.peerName = options.peerName;
    this.handshake = this.#handshake.promise;
    this.#options = options;
    this.#stream = stream;
    this.#quickAcksLeft = options.role.side === 'client' ? MAX_QUICK_ACKS : 0;
    this.#rekeySchedule = new RekeySchedule(options.rekey, () => this.rekey());
    this.#versionReader = new VersionReader(options.peerName, options.role.side === 'client');
    this.#outbound = new Outbound(stream);
    this.#inbound = new Inbound(stream, this.#versionReader, {
      version: (line) => this.#receiveVersion(line),
      payload: (payload, sequence) => this.#receive(payload, sequence),
      end: (cause) => {
        const authenticated = this.#state.status === 'authenticated';
        this.#end(this.#notSshError() ?? connectionLostError(this.peerName, authenticated, cause));
      },
      fail: (error) => this.fail(error),
    });
    stream.on('drain', () => this.#service?.drain());
    stream.write(`${OUR_VERSION}\r\n`);
  }

  /** Aborts when the connection ends, with the cause as its reason. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** Changes whenever anything arrives. */
  get activity(): number {
    return this.#inbound.activity;
  }

  /** Whether bulk data should wait for `Service.drain`. */
  get congested(): boolean {
    return this.#exchange.status === 'negotiating' || this.#outbound.congested;
  }

  /** Sends one message, given in parts. After the connection has ended it does nothing. */
  send(...parts: Buffer[]): void {
    if (this.#state.status === 'closed') return;
    try {
      if (this.#exchange.status === 'negotiating') {
        if (this.#exchange.queued.push(parts) <= MAX_QUEUED_MESSAGES) return;
        throw new HawserError('protocol', 'It keeps sending requests without finishing the key exchange.');
      }
      this.#outbound.send(parts);
    } catch (error) {
      this.fail(error);
    }
    if (parts[0]?.[0] === AuthSuccess.type && this.#options.role.side === 'server') this.#onAuthenticated();
    if (this.#rekeySchedule.isDue(this.#outbound.bytes)) this.rekey();
  }

  /** The next message of the authentication protocol. */
  receive(): Promise<Buffer> {
    return this.#authMessages.take();
  }

  /** Hands all further messages to `service`, starting with any that are waiting. */
  serve(service: Service): void {
    this.#service = service;
    try {
      for (const payload of this.#authMessages.takeAll()) service.receive(payload);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Starts a new key exchange. OpenSSH allows none during the login, so it is not tried there. */
  rekey(): void {
    if (this.#state.status === 'authenticated') this.#startRekey();
  }

  close(): void {
    this.fail(new HawserError('closed', `The connection to ${this.peerName} was closed.`));
  }

  /** Ends the connection with an error, and sends DISCONNECT if possible. */
  fail(thrown: unknown, details?: DisconnectDetails): void {
    if (this.#state.status === 'closed') return;
    let error = attributeToPeer(this.peerName, thrown);
    if (error.code === 'timeout') error = this.#notSshError() ?? error;
    if (this.#state.status !== 'awaiting-version' && this.#stream.writable && !this.#outbound.congested)
      this.#outbound.send([Disconnect.encode({ ...(details ?? disconnectReason(error)), language: '' })]);
    this.#end(error);
  }

  /** The error for a peer that has sent some text but no version line. */
  #notSshError(): HawserError | undefined {
    return this.#state.status === 'awaiting-version' && this.#versionReader.receivedAnything
      ? this.#versionReader.notSsh()
      : undefined;
  }

  #end(error: HawserError): void {
    if (this.#state.status === 'closed') return;
    this.#state = { status: 'closed' };
    this.#inbound.stop();
    this.#rekeySchedule.stop();
    this.#handshake.reject(error);
    this.#exchangeMessages.fail(error);
    this.#authMessages.fail(error);
    const stream = this.#stream;
    this.#outbound.flush();
    if (error.code === 'connection-lost' || error.code === 'timeout') stream.destroy();
    else {
      const linger = setTimeout(() => stream.destroy(), LINGER_MS).unref();
      stream.once('close', () => clearTimeout(linger)).end(() => stream.destroy());
    }
    this.#lifetime.abort(error);
  }

  #onAuthenticated(): void {
    if (this.#state.status !== 'authenticating') return;
    this.#state = { ...this.#state, status: 'authenticated' };
    this.#inbound.startCompression();
    this.#outbound.startCompression();
    this.#rekeySchedule.restart();
  }

  #receiveVersion(version: Buffer): void {
    const { log, onVersion } = this.#options;
    const peer = { version, profile: new ServerProfile({ serverVersion: version.toString() }) };
    this.#state = { status: 'first-exchange', peer, strict: false };
    for (const line of this.#versionReader.linesBefore) log?.(`Before its version it said: ${escapeForDisplay(line)}`);
    log?.(`It identifies as ${escapeForDisplay(version.toString())}`);
    onVersion?.();
    if (!this.signal.aborted) this.#runExchange(peer);
  }

  #receive(payload: Buffer, sequence: number): void {
    const type = payload.readUInt8(0);
    const state = this.#state;
    if (type === Disconnect.type) this.#end(peerDisconnectError(this.peerName, payload));
    else if (state.status !== 'first-exchange' && isUnrecognized(type)) this.send(Unimplemented.encode({ sequence }));
    else if (isKeyExchangeMessage(type)) this.#receiveExchangeMessage(type, payload, sequence);
    else if (state.status === 'first-exchange' && (state.strict || type > Debug.type)) {
      throw new HawserError('protocol', `Message ${type} arrived in the middle of the first key exchange.`);
    } else if (type === Debug.type) this.#logDebugMessage(payload);
    else if (type === ExtInfo.type) this.#receiveExtensions(payload);
    else if (type !== Ignore.type && type !== Unimplemented.type) this.#deliver(type, payload, sequence);
    if (this.#rekeySchedule.isDue(this.#inbound.bytes)) this.rekey();
    if (this.#quickAcksLeft > 0 && QUICK_ACK_TYPES.includes(type)) this.#sendQuickAck();
  }

  #logDebugMessage(payload: Buffer): void {
    const { log } = this.#options;
    if (!log) return;
    const { text } = Debug.decode(payload);
    if (text.endsWith(UNRESTRICTED_KEY_DEBUG)) return;
    log(`Debug message from the server: ${escapeForDisplay(text.slice(0, MAX_DEBUG_CHARACTERS))}`);
  }

  /**
   * Until a session starts, sshd delays a short packet while the previous one is unacknowledged (Nagle's algorithm), and
   * our TCP delays its ACK by 40 ms or more unless it has data to send. An IGNORE message makes the ACK go out at once.
   */
  #sendQuickAck(): void {
    this.#quickAcksLeft--;
    const state = this.#state;
    if (!('handshake' in state) || !state.peer.profile.has('delaysShortPackets')) return;
    // During authentication, the server may have switched compression on by the time that the message arrives.
    if (state.status === 'authenticated' || state.handshake.algorithms.toServer.compression === 'none')
      this.send(Ignore.encode({ data: NOTHING }));
  }

  #deliver(type: number, payload: Buffer, sequence: number): void {
    if (this.#service) {
      if (!this.#service.receive(payload)) this.send(Unimplemented.encode({ sequence }));
      return;
    }
    if (type === AuthSuccess.type && this.#options.role.side === 'client') this.#onAuthenticated();
    this.#authMessages.put(payload);
  }

  #receiveExtensions(payload: Buffer): void {
    if (this.#state.status === 'authenticated') return;
    // RFC 8308 §2.4 has a second EXT_INFO replace the first, but OpenSSH's holds only what may have changed.
    const first = this.extensions.size === 0;
    for (const { name, value } of ExtInfo.decode(payload).extensions)
      if (first || name === SIGNATURES_EXTENSION) this.extensions.set(name, value);
  }

  #receiveExchangeMessage(type: number, payload: Buffer, sequence: number): void {
    const isKexInit = type === KexInit.type;
    if (isKexInit) this.#startRekey();
    const exchange = this.#exchange;
    const expectsKexInit = exchange.status === 'negotiating' ? !exchange.peerSentKexInit : exchange.status === 'idle';
    if (isKexInit !== expectsKexInit) {
      throw new HawserError('protocol', `Key exchange message ${type} arrived out of turn.`);
    }
    if (exchange.status === 'negotiating') exchange.peerSentKexInit = true;
    if (isKexInit && this.#state.status === 'first-exchange') {
      // This cannot wait for `#exchangeKeys`, since it applies to the very next packet.
      this.#state.strict = KexInit.decode(payload).kex.includes(this.#peerMarkers.strict);
      if (this.#state.strict && sequence !== 0)
        throw new HawserError('protocol', 'Something came ahead of the key exchange.');
    }
    if (type === NewKeys.type) this.#inbound.awaitKeys();
    this.#exchangeMessages.put(payload);
  }

  get #peerMarkers(): { extInfo: string; strict: string } {
    return MARKERS[this.#options.role.side === 'client' ? 'server' : 'client'];
  }

  #startRekey(): void {
    if (this.#exchange.status !== 'idle' || !('handshake' in this.#state)) return;
    this.#exchange = { status: 'negotiating', queued: [], peerSentKexInit: false };
    this.#runExchange(this.#state.peer, this.#state.handshake);
  }

  /** `first` is the result of the first exchange, if this is a later one. */
  #runExchange(peer: Peer, first?: Handshake): void {
    this.#exchangeKeys(peer, first).catch((error) =>
      this.fail(error, keyExchangeDisconnectReason(HawserError.from(error))),
    );
  }

  async #exchangeKeys(peer: Peer, first: Handshake | undefined): Promise<void> {
    const { role, offer, log } = this.#options;
    const wire = {
      send: (payload: Buffer) => (this.signal.aborted ? undefined : this.#outbound.send([payload])),
      receive: () => this.#exchangeMessages.take(),
    };
    const ours = propose(offer, role.side, !first, peer.profile);
    const ourKexInit = KexInit.encode(ours);
    wire.send(ourKexInit);
    const theirKexInit = await wire.receive();
    const theirs = KexInit.decode(theirKexInit);
    const algorithms = negotiate(ours, theirs, role.side, this.peerName);
    const strict = first?.strict ?? theirs.kex.includes(this.#peerMarkers.strict);
    if (guessedWrong(ours, theirs)) await wire.receive();

    const transcript = transcriptOf(role.side, peer.version, ourKexInit, theirKexInit);
    const exchange = { wire, algorithms, transcript, offer, peerName: this.peerName };
    let result: KexResult;
    if (role.side === 'client') {
      result = await exchangeAsClient(exchange);
      if (first) requireSameHostKey(first.hostKey, result.hostKey);
      else await abortable(role.verifyHostKey(result.hostKey, this.signal), this.signal);
    } else result = await exchangeAsServer(exchange, role.hostKeys);

    const sessionId = first?.sessionId ?? result.hash;
    const toServer = await setUpDirection('toServer', algorithms, result, sessionId);
    const toClient = await setUpDirection('toClient', algorithms, result, sessionId);
    wire.send(NewKeys.encode({}));
    this.#outbound.useKeys(role.side === 'client' ? toServer : toClient, strict);
    if (!first && theirs.kex.includes(this.#peerMarkers.extInfo)) wire.send(extInfoOf(role));
    this.#sendQueued();

    NewKeys.decode(await wire.receive());
    if (first) log?.('The keys were renewed');
    else if (this.#state.status === 'first-exchange') {
      const { hostKey, signature } = result;
      const peerVersion = escapeForDisplay(peer.version.toString());
      const handshake = { peerVersion, algorithms, strict, sessionId, hostKey, signature };
      this.#state = { status: 'authenticating', peer, handshake };
      this.#handshake.resolve(handshake);
    }
    this.#exchange = { status: 'idle' };
    this.#rekeySchedule.adaptTo(algorithms);
    if (this.#state.status === 'authenticated') this.#rekeySchedule.restart();
    this.#inbound.useKeys(role.side === 'client' ? toClient : toServer, strict);
  }

  #sendQueued(): void {
    const queued = this.#exchange.status === 'negotiating' ? this.#exchange.queued : [];
    this.#exchange = { status: 'awaiting-newkeys' };
    for (const parts of queued) this.send(...parts);
    this.#service?.drain();
  }
}

function extInfoOf(role: Role): Buffer {
  const ours = Object.entries(role.side === 'server' ? role.extensions : CLIENT_EXTENSIONS);
  return ExtInfo.encode({ extensions: ours.map(([name, value]) => ({ name, value: Buffer.from(value) })) });
}

function requireSameHostKey(first: PublicKey, now: PublicKey): void {
  if (!sameKey(plainKey(first), plainKey(now))) {
    throw new HawserError('host-key-changed', 'The host key changed in the middle of the connection, which was ended.');
  }
}
