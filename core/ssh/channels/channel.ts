/** One channel (RFC 4254 §5) as a duplex stream, with flow control in both directions. The same for either role. */
import { Duplex } from 'node:stream';
import { type Deferred, deferred } from '../../system/async.ts';
import { markExclusive } from '../../system/packet-memory.ts';
import { ByteQueue } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import {
  ChannelClose,
  ChannelData,
  ChannelDataHead,
  ChannelEof,
  ChannelFailure,
  ChannelRequest,
  ChannelSuccess,
  ExtendedData,
  ExtendedDataHead,
  STDERR_STREAM,
  WindowAdjust,
} from './messages.ts';
import { ReceiveBuffer } from './receive-buffer.ts';
import { ReceiveWindow, type WindowPolicy } from './receive-window.ts';
import { ReplyQueue } from './reply-queue.ts';

const MAX_WINDOW = 2 ** 32 - 1;

/** The most data that we send in one packet, whatever the peer allows. Larger packets would delay other channels. */
const MAX_SENT_DATA_BYTES = 64 * 1024;
const NO_DETAILS = Buffer.alloc(0);

/** A channel's view of the connection that carries it. */
export interface ChannelParent {
  /** The peer's number for the channel, and its limits. */
  peer: { id: number; window: number; maxPacket: number };
  policy: WindowPolicy;
  send(...parts: Buffer[]): void;
  /** Asks the multiplexer to call `sendData` when the transport has room. */
  schedule(channel: Channel): void;
  /** In milliseconds. */
  roundTrip(): number;
}

/** In the last two states, the stream stays readable until its reader has taken all the data that arrived. */
type ChannelState =
  | { status: 'open' }
  /** We have sent CLOSE, and may send nothing more. The peer's CLOSE has not arrived. */
  | { status: 'closing' }
  /** Both sides have sent CLOSE. */
  | { status: 'closed' }
  | { status: 'connection-ended'; failure: HawserError };

export class Channel extends Duplex {
  /** Resolves with undefined once both sides have closed the channel, or with the error that ended the connection. */
  readonly whenClosed: Promise<HawserError | undefined>;
  readonly #parent: ChannelParent;
  readonly #receiveWindow: ReceiveWindow;
  readonly #received: ReceiveBuffer;
  readonly #outgoingReplies = new ReplyQueue();
  readonly #unsent = new ByteQueue();
  readonly #unsentStderr = new ByteQueue();
  readonly #awaitedReplies: Deferred<boolean | undefined>[] = [];
  readonly #whenClosed = deferred<HawserError | undefined>();
  /** How many bytes the peer lets us send (RFC 4254 §5.2). */
  #sendWindow: number;
  #sentBytes = 0;
  #onSent: ((error?: Error) => void) | undefined;
  #onStderrSent: ((error?: Error) => void) | undefined;
  #state: ChannelState = { status: 'open' };

  constructor(parent: ChannelParent) {
    super({ allowHalfOpen: true, readableHighWaterMark: parent.policy.maxPacket, writableHighWaterMark: 256 * 1024 });
    this.whenClosed = this.#whenClosed.promise;
    this.#parent = parent;
    this.#sendWindow = parent.peer.window;
    this.#receiveWindow = new ReceiveWindow(parent.policy);
    this.#received = new ReceiveBuffer(this, (bytes) => this.grantCredit(bytes));
    // A lost connection fails every channel at once, and must not crash a program that listens on only some.
    this.on('error', () => {});
    this.once('end', () => this.#finishIfDrained());
  }

  /** Whether the peer has closed the channel, so that nothing more can be asked on it. */
  get closedByPeer(): boolean {
    return this.#state.status === 'closed';
  }

  /** How many written bytes have been sent. The rest are still in the writer's buffers. */
  get sentBytes(): number {
    return this.#sentBytes;
  }

  /** Resolves with whether the peer agreed, or with undefined if the channel closes first. */
  async request(name: string, details: Buffer = NO_DETAILS): Promise<boolean | undefined> {
    if (this.#state.status === 'connection-ended') throw this.#state.failure;
    if (this.#state.status !== 'open') return undefined;
    const reply = deferred<boolean | undefined>();
    this.#awaitedReplies.push(reply);
    this.#send(ChannelRequest.encode({ channel: this.#parent.peer.id, name, wantReply: true, details }));
    return reply.promise;
  }

  /** A request that wants no reply. */
  notify(name: string, details: Buffer = NO_DETAILS): void {
    this.#send(ChannelRequest.encode({ channel: this.#parent.peer.id, name, wantReply: false, details }));
  }

  /** Whether the peer has said that no more data will come. */
  protected get peerEnded(): boolean {
    return !this.#received.open;
  }

  /** A request from the peer. Returns whether it was carried out. */
  protected onRequest(_name: string, _details: Buffer): boolean | Promise<boolean> {
    return false;
  }

  /** Called for a reply that no request is waiting for. Some servers reply to requests that wanted no reply. */
  protected onUnexpectedReply(_agreed: boolean): void {}

  /** Stops waiting for replies that the peer will never send. They would otherwise be matched with later replies. */
  protected forgetReplies(): void {
    for (const reply of this.#awaitedReplies.splice(0)) reply.resolve(undefined);
  }

  /** Called for extended data, such as stderr. An override must call `grantCredit` once the data has been consumed. */
  protected onExtendedData(_stream: number, data: Buffer): void {
    this.grantCredit(data.length);
  }

  protected grantCredit(takenBytes: number): void {
    this.#addToWindow(this.#receiveWindow.taken(takenBytes, performance.now(), this.#parent.roundTrip()));
  }

  /** Grants the initial window of a channel that was opened with `zeroWindow`. */
  openWindow(): void {
    this.#addToWindow(this.#parent.policy.initialBytes);
  }

  #addToWindow(bytesToAdd: number): void {
    if (bytesToAdd > 0) this.#send(WindowAdjust.encode({ channel: this.#parent.peer.id, bytesToAdd }));
  }

  #send(payload: Buffer): void {
    if (this.#state.status === 'open') this.#parent.send(payload);
  }

  /** Called by the multiplexer with each message for this channel. */
  receive(payload: Buffer): void {
    switch (payload[0]) {
      case ChannelData.type: {
        const { data } = ChannelData.decode(payload);
        this.#receiveWindow.arrived(data.length);
        markExclusive(data);
        if (data.length > 0) this.#received.put(data);
        break;
      }
      case ExtendedData.type: {
        const { stream, data } = ExtendedData.decode(payload);
        this.#receiveWindow.arrived(data.length);
        if (data.length > 0) this.onExtendedData(stream, data);
        break;
      }
      case WindowAdjust.type:
        this.#sendWindow = Math.min(MAX_WINDOW, this.#sendWindow + WindowAdjust.decode(payload).bytesToAdd);
        if (this.#hasUnsent) this.#parent.schedule(this);
        break;
      case ChannelEof.type:
        ChannelEof.decode(payload);
        this.#received.end();
        break;
      case ChannelRequest.type: {
        const { name, wantReply, details } = ChannelRequest.decode(payload);
        this.#outgoingReplies.add(this.onRequest(name, details), (done) => {
          if (wantReply) this.#send((done ? ChannelSuccess : ChannelFailure).encode({ channel: this.#parent.peer.id }));
        });
        break;
      }
      default: {
        const agreed = payload[0] === ChannelSuccess.type;
        (agreed ? ChannelSuccess : ChannelFailure).decode(payload);
        const reply = this.#awaitedReplies.shift();
        if (reply) reply.resolve(agreed);
        else this.onUnexpectedReply(agreed);
      }
    }
  }

  /**
   * Called by the multiplexer. Sends one data packet if the window allows, and returns whether it could send another.
   */
  sendData(): boolean {
    const { id, maxPacket } = this.#parent.peer;
    const unsent = this.#unsentStderr.length > 0 ? this.#unsentStderr : this.#unsent;
    const length = Math.min(unsent.length, this.#sendWindow, maxPacket, MAX_SENT_DATA_BYTES);
    if (length === 0 || this.#state.status !== 'open') return false;
    this.#sendWindow -= length;
    if (unsent === this.#unsent) this.#sentBytes += length;
    const head =
      unsent === this.#unsent
        ? ChannelDataHead.encode({ channel: id, length })
        : ExtendedDataHead.encode({ channel: id, stream: STDERR_STREAM, length });
    this.#parent.send(head, ...unsent.takeChunks(length));
    if (this.#unsentStderr.length === 0) this.#finishStderrWrite();
    if (this.#unsent.length === 0) this.#finishWrite();
    return this.#hasUnsent && this.#sendWindow > 0;
  }

  get #hasUnsent(): boolean {
    return this.#unsent.length + this.#unsentStderr.length > 0;
  }

  /** As `_writev`, for stderr, which shares the window. */
  protected writeStderr(writes: { chunk: Buffer }[], callback: (error?: Error) => void): void {
    for (const { chunk } of writes) this.#unsentStderr.push(chunk);
    this.#onStderrSent = callback;
    if (this.#unsentStderr.length === 0) this.#finishStderrWrite();
    else this.#parent.schedule(this);
  }

  #finishStderrWrite(error?: Error): void {
    const onSent = this.#onStderrSent;
    this.#onStderrSent = undefined;
    onSent?.(error);
  }

  #finishWrite(error?: Error): void {
    const onSent = this.#onSent;
    this.#onSent = undefined;
    onSent?.(error);
  }

  /** Called by the multiplexer when the peer has closed the channel, or the connection has ended with `failure`. */
  detach(failure?: HawserError): void {
    this.#sendClose();
    this.#state = failure ? { status: 'connection-ended', failure } : { status: 'closed' };
    for (const reply of this.#awaitedReplies.splice(0)) {
      if (failure) reply.reject(failure);
      else reply.resolve(undefined);
    }
    this.#whenClosed.resolve(failure);
    if (!failure) this.#received.end();
    this.#finishIfDrained();
  }

  #sendClose(): void {
    if (this.#state.status !== 'open') return;
    this.#state = { status: 'closing' };
    this.#parent.send(ChannelClose.encode({ channel: this.#parent.peer.id }));
  }

  #finishIfDrained(): void {
    const state = this.#state;
    if (state.status === 'open' || state.status === 'closing' || this.destroyed) return;
    if (this.readableEnded) this.destroy();
    else if (state.status === 'connection-ended' && this.#received.open && this.#received.drained)
      this.destroy(state.failure);
  }

  override read(size?: number): unknown {
    const data: unknown = super.read(size);
    // The failure is emitted after the buffered data, and only here can we see that the last of it has been read.
    if (this.#state.status === 'connection-ended') process.nextTick(() => this.#finishIfDrained());
    return data;
  }

  override _read(): void {
    this.#received.want();
  }

  override _writev(writes: { chunk: Buffer }[], callback: (error?: Error) => void): void {
    for (const { chunk } of writes) this.#unsent.push(chunk);
    this.#onSent = callback;
    if (this.#unsent.length === 0) this.#finishWrite();
    else this.#parent.schedule(this);
  }

  override _final(callback: () => void): void {
    this.#send(ChannelEof.encode({ channel: this.#parent.peer.id }));
    callback();
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#sendClose();
    const failure = this.#state.status === 'connection-ended' ? this.#state.failure : undefined;
    const cause = error ?? failure ?? new HawserError('closed', 'The channel closed before all was sent.');
    this.#finishWrite(cause);
    this.#finishStderrWrite(cause);
    callback(error);
  }
}
