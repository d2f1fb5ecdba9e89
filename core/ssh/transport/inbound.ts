import type { Duplex } from 'node:stream';
import { ByteQueue } from '../../wire/byte-queue.ts';
import { Inflater } from './compression.ts';
import { MAX_PACKET_BYTES, PacketReader } from './framing.ts';
import type { DirectionSetup } from './key-exchange.ts';
import { DELAYED_ZLIB } from './negotiation.ts';
import { SHARED_BUFFER_DATA } from './shared-buffer-socket.ts';
import type { VersionReader } from './version.ts';

/** While decoding is paused, the stream is still read this far ahead, so that its end is noticed. */
const READ_AHEAD_BYTES = 2 * MAX_PACKET_BYTES;
/**
 * The smallest size of a packet's length fields, padding and tag. Counting it ensures that the rekey limit in bytes is
 * reached before the 32-bit sequence number wraps (RFC 4344 §3.1).
 */
const MIN_OVERHEAD_BYTES = 25;

export interface Receiver {
  version(line: Buffer): void;
  payload(payload: Buffer, sequence: number): void;
  /** The stream has ended, and all that it carried has been delivered. */
  end(cause?: Error): void;
  fail(error: unknown): void;
}

/** The receiving half of a transport: parses the stream into a version line and then payloads. */
export class Inbound {
  /** Bytes received under the current keys. */
  bytes = 0;
  /** Grows whenever anything arrives. */
  activity = 0;
  readonly #stream: Duplex;
  readonly #receiver: Receiver;
  readonly #input = new ByteQueue();
  readonly #reader = new PacketReader();
  readonly #versionReader: VersionReader;
  #state: 'reading-version' | 'reading' | 'inflating' | 'awaiting-keys' | 'stopped' = 'reading-version';
  /** Set when the stream ends, which can happen in any state, with input still to be decoded. */
  #ended: { cause?: Error } | undefined;
  #compression = 'none';
  #loggedIn = false;
  #inflater: Inflater | undefined;

  constructor(stream: Duplex, versionReader: VersionReader, receiver: Receiver) {
    this.#stream = stream;
    this.#versionReader = versionReader;
    this.#receiver = receiver;
    const end = (cause?: Error) => {
      this.#ended ??= { cause };
      this.#decode();
    };
    stream
      .on('error', end)
      .on('end', end)
      .on('close', () => end());
    const take = (chunk: Buffer) => {
      if (this.#state === 'stopped') return;
      // With CBC only whole packets count as activity. Bytes being discarded after a bad packet must not keep the
      // connection alive, and must be indistinguishable from part of a good one.
      if (!this.#reader.opener.mustHideErrors) this.activity++;
      this.#input.push(chunk);
      this.#decode();
    };
    stream.on('data', take).on(SHARED_BUFFER_DATA, (chunk: Buffer) => {
      take(chunk);
      if (this.#state !== 'stopped') this.#input.copyLast();
    });
    stream.resume();
  }

  #decode(): void {
    try {
      if (this.#state === 'reading-version') this.#readVersion();
      while (this.#state === 'reading' && this.#readPacket());
    } catch (error) {
      this.#receiver.fail(error);
    }
    if (this.#state === 'stopped') return;
    // Before login, the keys may be waiting on a host key prompt. End at once then, so that the prompt is withdrawn.
    const moreToCome = this.#state === 'inflating' || (this.#state === 'awaiting-keys' && this.#loggedIn);
    if (this.#ended && !moreToCome) this.#receiver.end(this.#ended.cause);
    else if (this.#input.length > READ_AHEAD_BYTES) this.#stream.pause();
    else if (this.#stream.isPaused()) this.#stream.resume();
  }

  #readVersion(): void {
    const line = this.#versionReader.read(this.#input);
    if (!line) return;
    this.#state = 'reading';
    this.#receiver.version(line);
  }

  #readPacket(): boolean {
    const { sequence } = this.#reader;
    const payload = this.#reader.read(this.#input);
    if (!payload) return false;
    this.activity++;
    this.bytes += payload.length + MIN_OVERHEAD_BYTES;
    if (!this.#inflater) {
      this.#receiver.payload(payload, sequence);
      return true;
    }
    this.#state = 'inflating';
    this.#inflater
      .inflate(payload)
      .then((inflated) => {
        if (this.#state !== 'inflating') return;
        this.#state = 'reading';
        this.#receiver.payload(inflated, sequence);
        this.#decode();
      })
      .catch((error) => this.#receiver.fail(error));
    return false;
  }

  /** What follows NEWKEYS cannot be read until `useKeys`. */
  awaitKeys(): void {
    this.#state = 'awaiting-keys';
  }

  useKeys({ protection, keys, compression }: DirectionSetup, resetSequence: boolean): void {
    if (this.#state === 'stopped') return;
    this.#reader.opener = protection.opener(keys);
    if (resetSequence) this.#reader.sequence = 0;
    this.bytes = 0;
    this.#compression = compression;
    if (this.#loggedIn) this.startCompression();
    this.#state = 'reading';
    this.#decode();
  }

  /** Called when the login has succeeded. */
  startCompression(): void {
    this.#loggedIn = true;
    this.#inflater?.close();
    this.#inflater = this.#compression === DELAYED_ZLIB ? new Inflater() : undefined;
  }

  stop(): void {
    this.#state = 'stopped';
    this.#inflater?.close();
    this.#stream.resume();
  }
}
