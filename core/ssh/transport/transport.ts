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
import { logRemark } from './remarks.ts';
import { OUR_VERSION, VersionReader } from './version.ts';

/** Channel data waits during a key exchange, so only requests and replies are held, and never this many. */
const MAX_HELD_MESSAGES = 16_384;
/** How long a closing stream may take to pass on our last packets. */
const LINGER_MS = 2000;
/** What a server sends just ahead of an answer that the client is waiting for. */
const OPENS_A_BURST = [ServiceAccept.type, Debug.type, GlobalRequest.type];
const MAX_PROMPTS = 4;
const NOTHING = Buffer.alloc(0);
/** Lets a server name other signature algorithms once it knows the user (OpenSSH's PROTOCOL §1.10). */
const CLIENT_EXTENSIONS = { 'ext-info-in-auth@openssh.com': '0' };

type Role =
  /** `verifyHostKey` throws to refuse the key. It is asked once: later exchanges must use the same key. */
  | { side: 'client'; verifyHostKey(key: PublicKey, signal: AbortSignal): Promise<void> }
  | { side: 'server'; hostKeys: readonly Signer[]; extensions: Readonly<Record<string, string>> };

export interface TransportOptions {
  role: Role;
  offer: Offer;
  /** What messages call the other end. */
  peerName: string;
  rekey?: Partial<RekeyLimits>;
  /** The peer has identified itself, and the key exchange begins. */
  onVersion?(): void;
  log?(text: string): void;
}

/** What the first key exchange settled. */
export interface Handshake {
  peerVersion: string;
  algorithms: Algorithms;
  strict: boolean;
  sessionId: Buffer;
  hostKey: PublicKey;
  /** The host key's signature of `sessionId`. */
  signature: Buffer;
}

/** The layer above, once the login is over. */
export interface Service {
  /** Returns false for a message that it does not know. */
  receive(payload: Buffer): boolean;
  /** `congested` may have become false. */
  drain(): void;
}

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
  readonly #exchangeMail = new MessageQueue();
  readonly #loginMail = new MessageQueue();
  #service: Service | undefined;
  #peerVersion: Buffer | undefined;
  #settled: Handshake | undefined;
  #strict = false;
  #loggedIn = false;
  #exchanging = false;
  #promptsLeft: number;
  /** Whether the peer is between its KEXINIT and its NEWKEYS. */
  #peerExchanging = false;
  /** What may not be sent between our KEXINIT and our NEWKEYS. */
  #held: (readonly Buffer[])[] | undefined = [];

  constructor(stream: Duplex, options: TransportOptions) {
    this.peerName = options.peerName;
    this.handshake = this.#handshake.promise;
    this.#options = options;
    this.#stream = stream;
    this.#promptsLeft = options.role.side === 'client' ? MAX_PROMPTS : 0;
    this.#rekeySchedule = new RekeySchedule(options.rekey, () => this.rekey());
    this.#versionReader = new VersionReader(options.peerName, options.role.side === 'client');
    this.#outbound = new Outbound(stream);
    this.#inbound = new Inbound(stream, this.#versionReader, {
      version: (line) => this.#receiveVersion(line),
      payload: (payload, sequence) => this.#receive(payload, sequence),
      end: (cause) => this.#end(this.#silentStranger() ?? connectionLostError(this.peerName, this.#loggedIn, cause)),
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
    return this.#held !== undefined || this.#outbound.congested;
  }

  /** Sends one message, given in parts. After the connection has ended it does nothing. */
  send(...parts: Buffer[]): void {
    if (this.signal.aborted) return;
    try {
      if (this.#held) {
        if (this.#held.push(parts) <= MAX_HELD_MESSAGES) return;
        throw new HawserError('protocol', 'It keeps sending requests without finishing the key exchange.');
      }
      this.#outbound.send(parts);
    } catch (error) {
      this.fail(error);
    }
    if (!this.#loggedIn && this.#options.role.side === 'server' && parts[0]?.[0] === AuthSuccess.type) this.#logIn();
    if (this.#rekeySchedule.isDue(this.#outbound.bytes)) this.rekey();
  }

  /** The next message of the login. */
  receive(): Promise<Buffer> {
    return this.#loginMail.take();
  }

  /** Hands all further messages to `service`, starting with any that are waiting. */
  serve(service: Service): void {
    this.#service = service;
    try {
      for (const payload of this.#loginMail.takeAll()) service.receive(payload);
    } catch (error) {
      this.fail(error);
    }
  }

  /** Starts a new key exchange. OpenSSH allows none during the login, so it is not tried there. */
  rekey(): void {
    if (this.#loggedIn) this.#startExchange();
  }

  close(): void {
    this.fail(new HawserError('closed', `The connection to ${this.peerName} was closed.`));
  }

  /** Ends the connection for a reason of ours, and tells the peer. */
  fail(thrown: unknown, told?: DisconnectDetails): void {
    if (this.signal.aborted) return;
    let error = attributeToPeer(this.peerName, thrown);
    if (error.code === 'timeout') error = this.#silentStranger() ?? error;
    if (this.#peerVersion && this.#stream.writable && !this.#outbound.congested)
      this.#outbound.send([Disconnect.encode({ ...(told ?? disconnectReason(error)), language: '' })]);
    this.#end(error);
  }

  #silentStranger(): HawserError | undefined {
    return !this.#peerVersion && this.#versionReader.heardAnything ? this.#versionReader.notSsh() : undefined;
  }

  #end(error: HawserError): void {
    if (this.signal.aborted) return;
    this.#inbound.stop();
    this.#rekeySchedule.stop();
    this.#handshake.reject(error);
    this.#exchangeMail.fail(error);
    this.#loginMail.fail(error);
    const stream = this.#stream;
    this.#outbound.flush();
    if (error.code === 'connection-lost' || error.code === 'timeout') stream.destroy();
    else {
      const linger = setTimeout(() => stream.destroy(), LINGER_MS).unref();
      stream.once('close', () => clearTimeout(linger)).end(() => stream.destroy());
    }
    this.#lifetime.abort(error);
  }

  #logIn(): void {
    this.#loggedIn = true;
    this.#inbound.startCompression();
    this.#outbound.startCompression();
    this.#rekeySchedule.restart();
  }

  #receiveVersion(line: Buffer): void {
    this.#peerVersion = line;
    for (const before of this.#versionReader.linesBefore)
      this.#options.log?.(`Before its version it said: ${escapeForDisplay(before)}`);
    this.#options.log?.(`It identifies as ${escapeForDisplay(line.toString())}`);
    this.#options.onVersion?.();
    this.#startExchange();
  }

  #receive(payload: Buffer, sequence: number): void {
    const type = payload.readUInt8(0);
    if (type === Disconnect.type) this.#end(peerDisconnectError(this.peerName, payload));
    else if (this.#settled && isUnrecognized(type)) this.send(Unimplemented.encode({ sequence }));
    else if (isKeyExchangeMessage(type)) this.#receiveExchangeMessage(type, payload, sequence);
    else if (!this.#settled && (this.#strict || type > Debug.type)) {
      throw new HawserError('protocol', `Message ${type} arrived in the middle of the first key exchange.`);
    } else if (type === Debug.type) logRemark(payload, this.#options.log);
    else if (type === ExtInfo.type) this.#receiveExtensions(payload);
    else if (type !== Ignore.type && type !== Unimplemented.type) this.#deliver(type, payload, sequence);
    if (this.#rekeySchedule.isDue(this.#inbound.bytes)) this.rekey();
    if (this.#promptsLeft > 0 && OPENS_A_BURST.includes(type)) this.#promptAcknowledgement();
  }

  /**
   * Until a session starts, sshd holds a short packet back while the one before it is unacknowledged (RFC 896), and TCP
   * here waits 40 ms or more for something to send the acknowledgement with. This is that something.
   */
  #promptAcknowledgement(): void {
    this.#promptsLeft--;
    // With compression, the server may have switched it on by the time that this arrives.
    const safe = this.#loggedIn || this.#settled?.algorithms.toServer.compression === 'none';
    if (safe && this.#settled?.peerVersion.startsWith('SSH-2.0-OpenSSH_')) this.send(Ignore.encode({ data: NOTHING }));
  }

  #deliver(type: number, payload: Buffer, sequence: number): void {
    if (this.#service) {
      if (!this.#service.receive(payload)) this.send(Unimplemented.encode({ sequence }));
      return;
    }
    if (!this.#loggedIn && this.#options.role.side === 'client' && type === AuthSuccess.type) this.#logIn();
    this.#loginMail.put(payload);
  }

  #receiveExtensions(payload: Buffer): void {
    if (this.#loggedIn) return;
    // RFC 8308 §2.4 has a second EXT_INFO replace the first, but OpenSSH's holds only what may have changed.
    const first = this.extensions.size === 0;
    for (const { name, value } of ExtInfo.decode(payload).extensions)
      if (first || name === SIGNATURES_EXTENSION) this.extensions.set(name, value);
  }

  #receiveExchangeMessage(type: number, payload: Buffer, sequence: number): void {
    if ((type === KexInit.type) === this.#peerExchanging) {
      throw new HawserError('protocol', `Key exchange message ${type} arrived out of turn.`);
    }
    if (type === KexInit.type && !this.#settled) {
      // Decided here, not in the exchange, since it governs the very next packet.
      this.#strict = KexInit.decode(payload).kex.includes(this.#peerMarkers.strict);
      if (this.#strict && sequence !== 0)
        throw new HawserError('protocol', 'Something came ahead of the key exchange.');
    }
    this.#peerExchanging = type !== NewKeys.type;
    if (type === NewKeys.type) this.#inbound.awaitKeys();
    this.#exchangeMail.put(payload);
    this.#startExchange();
  }

  get #peerMarkers(): { extInfo: string; strict: string } {
    return MARKERS[this.#options.role.side === 'client' ? 'server' : 'client'];
  }

  #startExchange(): void {
    if (this.#exchanging || !this.#peerVersion || this.signal.aborted) return;
    this.#exchanging = true;
    this.#held ??= [];
    this.#exchangeKeys(this.#peerVersion).catch((error) =>
      this.fail(error, keyExchangeDisconnectReason(HawserError.from(error))),
    );
  }

  async #exchangeKeys(peerVersion: Buffer): Promise<void> {
    const { role, offer, log } = this.#options;
    const wire = {
      send: (payload: Buffer) => (this.signal.aborted ? undefined : this.#outbound.send([payload])),
      receive: () => this.#exchangeMail.take(),
    };
    const ours = propose(
      offer,
      role.side,
      !this.#settled,
      new ServerProfile({ serverVersion: peerVersion.toString() }),
    );
    const ourKexInit = KexInit.encode(ours);
    wire.send(ourKexInit);
    const theirKexInit = await wire.receive();
    const theirs = KexInit.decode(theirKexInit);
    const algorithms = negotiate(ours, theirs, role.side, this.peerName);
    if (guessedWrong(ours, theirs)) await wire.receive();

    const transcript = transcriptOf(role.side, peerVersion, ourKexInit, theirKexInit);
    const exchange = { wire, algorithms, transcript, offer, peerName: this.peerName };
    let outcome: KexResult;
    if (role.side === 'client') {
      outcome = await exchangeAsClient(exchange);
      if (this.#settled) requireSameHostKey(this.#settled.hostKey, outcome.hostKey);
      else await abortable(role.verifyHostKey(outcome.hostKey, this.signal), this.signal);
    } else outcome = await exchangeAsServer(exchange, role.hostKeys);

    const sessionId = this.#settled?.sessionId ?? outcome.hash;
    const toServer = await setUpDirection('toServer', algorithms, outcome, sessionId);
    const toClient = await setUpDirection('toClient', algorithms, outcome, sessionId);
    wire.send(NewKeys.encode({}));
    this.#outbound.useKeys(role.side === 'client' ? toServer : toClient, this.#strict);
    if (!this.#settled && theirs.kex.includes(this.#peerMarkers.extInfo)) wire.send(extInfoOf(role));
    this.#releaseHeld();

    NewKeys.decode(await wire.receive());
    if (this.#settled) log?.('The keys were renewed');
    const { hostKey, signature } = outcome;
    this.#settled ??= {
      peerVersion: escapeForDisplay(peerVersion.toString()),
      algorithms,
      strict: this.#strict,
      sessionId,
      hostKey,
      signature,
    };
    this.#handshake.resolve(this.#settled);
    this.#exchanging = false;
    this.#rekeySchedule.adaptTo(algorithms);
    if (this.#loggedIn && !this.signal.aborted) this.#rekeySchedule.restart();
    this.#inbound.useKeys(role.side === 'client' ? toClient : toServer, this.#strict);
  }

  #releaseHeld(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const parts of held) this.send(...parts);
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
