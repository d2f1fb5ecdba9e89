/** The connection protocol (RFC 4254): many channels and global requests over one transport, for either role. */
import { abortable, type Deferred, deferred, onAbort, throwIfAborted } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Decoded } from '../../wire/message.ts';
import { Reader } from '../../wire/reader.ts';
import type { Transport } from '../transport/transport.ts';
import type { Channel, ChannelParent } from './channel.ts';
import {
  ChannelClose,
  ChannelFailure,
  ChannelOpen,
  GlobalFailure,
  GlobalRequest,
  GlobalSuccess,
  OpenConfirmation,
  OpenFailure,
  OpenFailureReason,
  WindowAdjust,
} from './messages.ts';
import type { WindowPolicy } from './receive-window.ts';
import { ReplyQueue } from './reply-queue.ts';

const NO_DETAILS = Buffer.alloc(0);

export interface OpenRequest<Opened extends Channel> {
  kind: string;
  details?: Buffer;
  policy: WindowPolicy;
  /** Opens with a window of 0, so that the peer can send no data until `Channel.openWindow`. */
  zeroWindow?: boolean;
  create(parent: ChannelParent): Opened;
  signal?: AbortSignal;
}

/** How to create a channel that the peer has asked to open. */
export type ChannelFactory = Pick<OpenRequest<Channel>, 'policy' | 'create'>;

export interface PeerHandlers {
  /** A global request. Gives the details of the success, or undefined to decline. */
  request(name: string, details: Buffer): Buffer | undefined | Promise<Buffer | undefined>;
  /** Throws `channelOpenError` to refuse with a reason. The message of any other error is not sent to the peer. */
  open(kind: string, details: Buffer): ChannelFactory | Promise<ChannelFactory>;
  /** The peer's requests for a channel are refused once this many are open. */
  maxChannels: number;
}

/** `reason` is one of `OpenFailureReason`. */
export function channelOpenError(reason: number, description: string): HawserError {
  return new HawserError('channel-refused', description, { details: { reason, description } });
}

interface Opening {
  confirm(peer: ChannelParent['peer']): void;
  fail(error: HawserError): void;
}

export class Multiplexer {
  readonly #transport: Transport;
  readonly #handlers: PeerHandlers;
  readonly #outgoingReplies = new ReplyQueue();
  readonly #channels = new Map<number, Channel>();
  readonly #opening = new Map<number, Opening>();
  readonly #awaitedReplies: Deferred<Buffer | undefined>[] = [];
  /** Channels that have both data and window, in round-robin order. */
  readonly #ready = new Set<Channel>();
  #sending = false;
  #nextId = 0;
  /** How many of the peer's open requests are waiting for a handler. */
  #pendingPeerOpens = 0;
  #shortestRoundTrip: number | undefined;

  constructor(transport: Transport, handlers: PeerHandlers) {
    this.#transport = transport;
    this.#handlers = handlers;
    onAbort(transport.signal, (error) => this.#failAll(error));
    transport.serve({ receive: (payload) => this.#receive(payload), drain: () => this.#sendData() });
  }

  /** The shortest time in milliseconds that the peer has taken to reply: the network latency without queueing. */
  get roundTrip(): number | undefined {
    return this.#shortestRoundTrip;
  }

  get channelCount(): number {
    return this.#channels.size + this.#opening.size;
  }

  /** Resolves when no channel is open. */
  async idle(): Promise<void> {
    for (const channel of this.#channels.values()) await channel.whenClosed;
  }

  #measure(start: number): void {
    this.#shortestRoundTrip = Math.min(this.#shortestRoundTrip ?? Number.POSITIVE_INFINITY, performance.now() - start);
  }

  /**
   * Resolves with the details of the reply, or undefined if the peer declined. Replies are matched only by their order,
   * so abort `ignored` only if the peer will never reply to this request.
   */
  async request(name: string, details: Buffer = NO_DETAILS, ignored?: AbortSignal): Promise<Buffer | undefined> {
    this.#throwIfEnded();
    const start = performance.now();
    const reply = deferred<Buffer | undefined>();
    this.#awaitedReplies.push(reply);
    this.#transport.send(GlobalRequest.encode({ name, wantReply: true, details }));
    const answer = await abortable(reply.promise, ignored).catch((error) => {
      if (this.#awaitedReplies.includes(reply)) this.#awaitedReplies.splice(this.#awaitedReplies.indexOf(reply), 1);
      throw error;
    });
    this.#measure(start);
    return answer;
  }

  /** Fails with `channel-refused`, whose details hold the peer's `reason` code and `description`. */
  async open<Opened extends Channel>({
    kind,
    details = NO_DETAILS,
    policy,
    zeroWindow,
    create,
    signal,
  }: OpenRequest<Opened>): Promise<Opened> {
    this.#throwIfEnded();
    throwIfAborted(signal);
    const id = this.#nextId++;
    const start = performance.now();
    const opened = deferred<Opened>();
    this.#opening.set(id, {
      fail: opened.reject,
      confirm: (peer) => {
        this.#measure(start);
        const channel = create(this.#parentFor(peer, policy));
        this.#channels.set(id, channel);
        opened.resolve(channel);
      },
    });
    const window = zeroWindow ? 0 : policy.initialBytes;
    this.#transport.send(ChannelOpen.encode({ kind, sender: id, window, maxPacket: policy.maxPacket, details }));
    try {
      return await abortable(opened.promise, signal);
    } catch (error) {
      opened.promise.then(
        (unwanted) => unwanted.destroy(),
        () => {},
      );
      throw error;
    }
  }

  #parentFor(peer: ChannelParent['peer'], policy: WindowPolicy): ChannelParent {
    return {
      peer,
      policy,
      send: (...parts) => this.#transport.send(...parts),
      roundTrip: () => this.#shortestRoundTrip ?? 0,
      schedule: (channel) => {
        this.#ready.add(channel);
        this.#sendData();
      },
    };
  }

  /** One packet per channel in turn, so that a keystroke never waits behind a file. */
  #sendData(): void {
    if (this.#sending) return;
    this.#sending = true;
    try {
      // A channel that is added again goes to the end of this same iteration.
      for (const channel of this.#ready) {
        if (this.#transport.congested) break;
        this.#ready.delete(channel);
        if (channel.sendData()) this.#ready.add(channel);
      }
    } finally {
      this.#sending = false;
    }
  }

  #receive(payload: Buffer): boolean {
    const type = payload.readUInt8(0);
    if (type >= WindowAdjust.type && type <= ChannelFailure.type) this.#receiveOnChannel(type, payload);
    else if (type === OpenConfirmation.type) {
      const { channel, sender, window, maxPacket } = OpenConfirmation.decode(payload);
      if (maxPacket === 0) throw new HawserError('protocol', 'It opened a channel whose packets may hold no data.');
      this.#takeOpening(channel).confirm({ id: sender, window, maxPacket });
    } else if (type === OpenFailure.type) {
      const { channel, reason, description } = OpenFailure.decode(payload);
      this.#takeOpening(channel).fail(openRefusedError(this.#transport.peerName, reason, description));
    } else if (type === ChannelOpen.type) void this.#answerOpen(ChannelOpen.decode(payload));
    else if (type === GlobalRequest.type) {
      const { name, wantReply, details } = GlobalRequest.decode(payload);
      this.#outgoingReplies.add(this.#handlers.request(name, details), (reply) => {
        if (wantReply)
          this.#transport.send(reply ? GlobalSuccess.encode({ details: reply }) : GlobalFailure.encode({}));
      });
    } else if (type === GlobalSuccess.type)
      this.#awaitedReplies.shift()?.resolve(GlobalSuccess.decode(payload).details);
    else if (type === GlobalFailure.type) this.#awaitedReplies.shift()?.resolve(undefined);
    else return false;
    return true;
  }

  async #answerOpen({ kind, details, sender: channel, window, maxPacket }: Decoded<typeof ChannelOpen>): Promise<void> {
    const counted = this.#channels.size + this.#pendingPeerOpens++;
    try {
      if (maxPacket === 0 || counted >= this.#handlers.maxChannels) {
        throw channelOpenError(
          OpenFailureReason.resourceShortage,
          maxPacket === 0 ? 'packets may hold no data' : 'too many channels',
        );
      }
      const { policy, create } = await this.#handlers.open(kind, details);
      const id = this.#nextId++;
      this.#transport.send(
        OpenConfirmation.encode({ channel, sender: id, window: policy.initialBytes, maxPacket: policy.maxPacket }),
      );
      this.#channels.set(id, create(this.#parentFor({ id: channel, window, maxPacket }, policy)));
      // The channel is created even if the connection has ended, so that its resources are released normally.
      if (this.#transport.signal.aborted) this.#failAll(HawserError.from(this.#transport.signal.reason));
    } catch (error) {
      if (hasCode(error, 'protocol')) return this.#transport.fail(error);
      const refused = hasCode(error, 'channel-refused') ? error.details : undefined;
      const reason = Number(refused?.reason ?? OpenFailureReason.connectFailed);
      this.#transport.send(
        OpenFailure.encode({
          channel,
          reason,
          description: String(refused?.description ?? 'open failed'),
          language: '',
        }),
      );
    } finally {
      this.#pendingPeerOpens--;
    }
  }

  #receiveOnChannel(type: number, payload: Buffer): void {
    const id = new Reader(payload, 1).uint32();
    const channel = this.#channels.get(id);
    if (!channel) {
      // Channel numbers are never reused. Some servers send a late reply or window adjustment after closing a channel.
      if (id < this.#nextId && !this.#opening.has(id)) return;
      throw new HawserError('protocol', `Message ${type} is for channel ${id}, which is not open.`);
    }
    if (type !== ChannelClose.type) channel.receive(payload);
    else {
      ChannelClose.decode(payload);
      this.#channels.delete(id);
      this.#ready.delete(channel);
      channel.detach();
    }
  }

  #takeOpening(id: number): Opening {
    const opening = this.#opening.get(id);
    if (!opening) throw new HawserError('protocol', `It answered for channel ${id}, which was not being opened.`);
    this.#opening.delete(id);
    return opening;
  }

  #throwIfEnded(): void {
    const { aborted, reason } = this.#transport.signal;
    if (aborted) throw asConnectionLost(HawserError.from(reason));
  }

  #failAll(cause: HawserError): void {
    const error = asConnectionLost(cause);
    this.#ready.clear();
    for (const reply of this.#awaitedReplies.splice(0)) reply.reject(error);
    for (const opening of this.#opening.values()) opening.fail(error);
    for (const channel of this.#channels.values()) channel.detach(error);
    this.#opening.clear();
    this.#channels.clear();
  }
}

/** Users of a connection see any end that they did not ask for as `connection-lost`. The message keeps the cause. */
function asConnectionLost(cause: HawserError): HawserError {
  if (cause.code === 'closed' || cause.code === 'connection-lost') return cause;
  return new HawserError('connection-lost', cause.message, { cause });
}

function openRefusedError(peerName: string, reason: number, said: string): HawserError {
  const description = escapeForDisplay(said.slice(0, 200));
  return new HawserError(
    'channel-refused',
    `${peerName} refused to open a channel${description && ` ("${description}")`}.`,
    {
      details: { reason, description },
    },
  );
}
