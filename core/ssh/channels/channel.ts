/** One channel (RFC 4254 §5) as a duplex stream, with flow control in both directions. The same for either role. */
import { Duplex } from 'node:stream';
import { type Deferred, deferred } from '../../system/async.ts';
import { handOver } from '../../system/spent-memory.ts';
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
import { firstWindow, ReceiveWindow, type WindowPolicy } from './receive-window.ts';
import { ReplyQueue } from './reply-queue.ts';
import { SendWindow } from './send-window.ts';

/** What we put in one packet at most, whatever the peer allows: larger ones would delay other channels. */
const MAX_SENT_DATA_BYTES = 64 * 1024;
const NO_DETAILS = Buffer.alloc(0);

/** What a channel is given by the connection that carries it. */
export interface ChannelParent {
  /** The peer's number for the channel, and its limits. */
  peer: { id: number; window: number; maxPacket: number };
  policy: WindowPolicy;
  send(...parts: Buffer[]): void;
  /** Asks for calls of `sendData`, as the transport has room. */
  schedule(channel: Channel): void;
  /** In milliseconds. */
  roundTrip(): number;
}

export class Channel extends Duplex {
  /** Settles when the channel is gone: undefined after an orderly close, else why the connection ended. */
  readonly whenClosed: Promise<HawserError | undefined>;
  readonly #parent: ChannelParent;
  readonly #window: ReceiveWindow;
  readonly #inlet: ReceiveBuffer;
  readonly #answers = new ReplyQueue();
  readonly #unsent = new ByteQueue();
  readonly #unsentErrors = new ByteQueue();
  readonly #replies: Deferred<boolean | undefined>[] = [];
  readonly #whenClosed = deferred<HawserError | undefined>();
  readonly #credit: SendWindow;
  #sentBytes = 0;
  #onSent: ((error?: Error) => void) | undefined;
  #onErrorsSent: ((error?: Error) => void) | undefined;
  /** Once true, nothing more may be sent. */
  #closeSent = false;
  /** Set when the channel is gone. The stream lives on until its reader has had everything. */
  #ending: { failure?: HawserError } | undefined;

  constructor(parent: ChannelParent) {
    super({ allowHalfOpen: true, readableHighWaterMark: parent.policy.maxPacket, writableHighWaterMark: 256 * 1024 });
    this.whenClosed = this.#whenClosed.promise;
    this.#parent = parent;
    this.#credit = new SendWindow(parent.peer.window, () => this.#hasUnsent && parent.schedule(this));
    this.#window = new ReceiveWindow(parent.policy);
    this.#inlet = new ReceiveBuffer(this, (bytes) => this.grantCredit(bytes));
    // A lost connection fails every channel at once, and must not crash a program that listens on only some.
    this.on('error', () => {});
    this.once('end', () => this.#finishIfDrained());
  }

  /** Whether the peer has closed the channel, so that nothing more can be asked on it. */
  get closedByPeer(): boolean {
    return this.#ending !== undefined && !this.#ending.failure;
  }

  /** How much of what was written has gone into packets. The rest is still in its writer's memory. */
  get sentBytes(): number {
    return this.#sentBytes;
  }

  /** Resolves with whether the peer agreed, or with undefined if the channel closes first. */
  async request(name: string, details: Buffer = NO_DETAILS): Promise<boolean | undefined> {
    if (this.#ending?.failure) throw this.#ending.failure;
    if (this.#closeSent) return undefined;
    const reply = deferred<boolean | undefined>();
    this.#replies.push(reply);
    this.#send(ChannelRequest.encode({ channel: this.#parent.peer.id, name, wantReply: true, details }));
    return reply.promise;
  }

  /** A request that wants no reply. */
  notify(name: string, details: Buffer = NO_DETAILS): void {
    this.#send(ChannelRequest.encode({ channel: this.#parent.peer.id, name, wantReply: false, details }));
  }

  /** Whether the peer has said that no more data will come. */
  protected get peerEnded(): boolean {
    return !this.#inlet.open;
  }

  /** A request from the peer. Returns whether it was carried out. */
  protected onRequest(_name: string, _details: Buffer): boolean | Promise<boolean> {
    return false;
  }

  /** A reply that no request was waiting for. Some servers answer requests that asked for none. */
  protected onStrayReply(_agreed: boolean): void {}

  /** Stops waiting for replies that the peer will never send, which would otherwise take those of later requests. */
  protected forgetReplies(): void {
    for (const reply of this.#replies.splice(0)) reply.resolve(undefined);
  }

  /** Data on a second stream, for which `grantCredit` is owed. */
  protected onExtendedData(_stream: number, data: Buffer): void {
    this.grantCredit(data.length);
  }

  protected grantCredit(takenBytes: number): void {
    this.#addToWindow(this.#window.taken(takenBytes, performance.now(), this.#parent.roundTrip()));
  }

  /** For a channel that was opened `muted`. */
  unmute(): void {
    this.#addToWindow(firstWindow(this.#parent.policy));
  }

  /** For a channel whose window is narrow. */
  widen(): void {
    this.#addToWindow(this.#window.widen());
  }

  /** See `SendWindow.holdBack`. */
  holdBack(bytes: number): void {
    this.#credit.holdBack(bytes);
  }

  #addToWindow(bytesToAdd: number): void {
    if (bytesToAdd > 0) this.#send(WindowAdjust.encode({ channel: this.#parent.peer.id, bytesToAdd }));
  }

  #send(payload: Buffer): void {
    if (!this.#closeSent) this.#parent.send(payload);
  }

  /** For the multiplexer: a message for this channel. */
  receive(payload: Buffer): void {
    switch (payload[0]) {
      case ChannelData.type: {
        const { data } = ChannelData.decode(payload);
        this.#window.arrived(data.length);
        handOver(data);
        if (data.length > 0) this.#inlet.put(data);
        break;
      }
      case ExtendedData.type: {
        const { stream, data } = ExtendedData.decode(payload);
        this.#window.arrived(data.length);
        if (data.length > 0) this.onExtendedData(stream, data);
        break;
      }
      case WindowAdjust.type:
        this.#credit.add(WindowAdjust.decode(payload).bytesToAdd);
        if (this.#hasUnsent) this.#parent.schedule(this);
        break;
      case ChannelEof.type:
        this.#inlet.end();
        break;
      case ChannelRequest.type: {
        const { name, wantReply, details } = ChannelRequest.decode(payload);
        this.#answers.add(this.onRequest(name, details), (done) => {
          if (wantReply) this.#send((done ? ChannelSuccess : ChannelFailure).encode({ channel: this.#parent.peer.id }));
        });
        break;
      }
      default: {
        const agreed = payload[0] === ChannelSuccess.type;
        const reply = this.#replies.shift();
        if (reply) reply.resolve(agreed);
        else this.onStrayReply(agreed);
      }
    }
  }

  /** For the multiplexer: sends one packet of data if it may, and returns whether it could send another. */
  sendData(): boolean {
    const { id, maxPacket } = this.#parent.peer;
    const unsent = this.#unsentErrors.length > 0 ? this.#unsentErrors : this.#unsent;
    const length = Math.min(unsent.length, this.#credit.room, maxPacket, MAX_SENT_DATA_BYTES);
    if (length === 0 || this.#closeSent) return false;
    this.#credit.spend(length);
    if (unsent === this.#unsent) this.#sentBytes += length;
    const head =
      unsent === this.#unsent
        ? ChannelDataHead.encode({ channel: id, length })
        : ExtendedDataHead.encode({ channel: id, stream: STDERR_STREAM, length });
    this.#parent.send(head, ...unsent.takeChunks(length));
    if (this.#unsentErrors.length === 0) this.#finishErrors();
    if (this.#unsent.length === 0) this.#finishWrite();
    return this.#hasUnsent && this.#credit.room > 0;
  }

  get #hasUnsent(): boolean {
    return this.#unsent.length + this.#unsentErrors.length > 0;
  }

  /** As `_writev`, for the error stream, which shares the window. */
  protected writeErrors(writes: { chunk: Buffer }[], callback: (error?: Error) => void): void {
    for (const { chunk } of writes) this.#unsentErrors.push(chunk);
    this.#onErrorsSent = callback;
    if (this.#unsentErrors.length === 0) this.#finishErrors();
    else this.#parent.schedule(this);
  }

  #finishErrors(error?: Error): void {
    const onSent = this.#onErrorsSent;
    this.#onErrorsSent = undefined;
    onSent?.(error);
  }

  #finishWrite(error?: Error): void {
    const onSent = this.#onSent;
    this.#onSent = undefined;
    onSent?.(error);
  }

  /** For the multiplexer: the peer has closed the channel, or the connection has ended with `failure`. */
  detach(failure?: HawserError): void {
    this.#sendClose();
    this.#ending = { failure };
    for (const reply of this.#replies.splice(0)) {
      if (failure) reply.reject(failure);
      else reply.resolve(undefined);
    }
    this.#whenClosed.resolve(failure);
    if (!failure) this.#inlet.end();
    this.#finishIfDrained();
  }

  #sendClose(): void {
    this.#send(ChannelClose.encode({ channel: this.#parent.peer.id }));
    this.#closeSent = true;
  }

  #finishIfDrained(): void {
    if (!this.#ending || this.destroyed) return;
    if (this.readableEnded) this.destroy();
    else if (this.#inlet.open && this.#inlet.drained) this.destroy(this.#ending.failure);
  }

  override read(size?: number): unknown {
    const data: unknown = super.read(size);
    // A failure waits behind the data, and only here can we see that the last of it has been read.
    if (this.#ending?.failure) process.nextTick(() => this.#finishIfDrained());
    return data;
  }

  override _read(): void {
    this.#inlet.want();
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
    this.#credit.letGo();
    const cause =
      error ?? this.#ending?.failure ?? new HawserError('closed', 'The channel closed before all was sent.');
    this.#finishWrite(cause);
    this.#finishErrors(cause);
    callback(error);
  }
}
