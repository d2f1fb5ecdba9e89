/** SFTP's framing, for both roles. File data is passed on in the chunks that it arrived in, without copying. */
import type { Writable } from 'node:stream';
import { ByteQueue, lengthOfChunks } from '../wire/byte-queue.ts';
import { HawserError } from '../wire/errors.ts';
import { Writer } from '../wire/writer.ts';
import type { Packet } from './messages.ts';

/**
 * OpenSSH stops at 256 KiB, but others put more names than that in one reply. Beyond this, the stream must be corrupt.
 */
const MAX_INCOMING_BYTES = 2 * 1024 * 1024;
/** OpenSSH's server ends the session on anything longer. */
const MAX_OUTGOING_BYTES = 256 * 1024;

/** Data up to this size is copied into the batch. Longer data is written without a copy. */
const MAX_BATCH_BYTES = 32 * 1024;
const MIN_BATCH_BYTES = 128;

const LENGTH_BYTES = 4;
/** The length, the type and the id. */
export const HEADER_BYTES = 9;
/** What comes before the data in the reply to a READ. */
export const DATA_HEADER_BYTES = HEADER_BYTES + LENGTH_BYTES;

/** `body` holds exactly the rest of the packet, and is valid only during the call. */
type PacketListener = (type: number, id: number, body: ByteQueue) => void;

export class PacketReader {
  readonly #input = new ByteQueue();
  readonly #body = new ByteQueue();
  readonly #onPacket: PacketListener;
  /** The header of the packet whose body has not fully arrived. */
  #header: { length: number; type: number; id: number } | undefined;

  constructor(onPacket: PacketListener) {
    this.#onPacket = onPacket;
  }

  /** Throws on an invalid length, and whatever the listener throws. */
  push(chunk: Buffer): void {
    const input = this.#input;
    input.push(chunk);
    while (this.#header || input.length >= HEADER_BYTES) {
      const header = this.#header ?? {
        length: input.takeNumber(4),
        type: input.takeNumber(1),
        id: input.takeNumber(4),
      };
      const { length, type, id } = header;
      const bodyLength = length + LENGTH_BYTES - HEADER_BYTES;
      if (bodyLength < 0 || length > MAX_INCOMING_BYTES) {
        throw new HawserError('protocol', `An SFTP packet claims ${length} bytes; the limit is ${MAX_INCOMING_BYTES}.`);
      }
      this.#header = input.length < bodyLength ? header : undefined;
      if (this.#header) return;
      input.moveTo(this.#body, bodyLength);
      this.#onPacket(type, id, this.#body);
      if (this.#body.length > 0) this.#body.takeChunks(this.#body.length);
    }
  }
}

/** Packets sent in one tick reach the stream as one write, so that many travel in one SSH packet. */
export class PacketWriter {
  /** The total length of the packets sent so far. */
  bytes = 0;
  readonly #stream: Writable;
  /** Short packets are batched here, since a stream write costs more than copying one. */
  #batch: Writer | undefined;
  /** The size of the previous batch. The next is allocated as large, so that it rarely has to grow. */
  #lastBatchBytes = MIN_BATCH_BYTES;
  #corked = false;

  constructor(stream: Writable) {
    this.#stream = stream;
  }

  send<Values>(packet: Packet<Values>, id: number, values: Values, data: readonly Buffer[] = []): void {
    this.#batch ??= new Writer(this.#lastBatchBytes);
    const writer = this.#batch;
    const start = writer.length;
    const dataBytes = lengthOfChunks(data);
    try {
      writer.uint32(0).byte(packet.type).uint32(id);
      if (packet.extension) writer.text(packet.extension);
      packet.body.write(writer, values);
      const length = writer.length - start - LENGTH_BYTES + dataBytes;
      if (length > MAX_OUTGOING_BYTES) {
        throw new HawserError(
          'limit',
          `An SFTP packet would take ${length} bytes; the limit is ${MAX_OUTGOING_BYTES}.`,
        );
      }
      writer.patchUint32(start, length);
      this.bytes += LENGTH_BYTES + length;
    } catch (thrown) {
      writer.truncate(start);
      throw thrown;
    }
    if (!this.#corked) {
      this.#corked = true;
      this.#stream.cork();
      process.nextTick(this.flush);
    }
    if (writer.length + dataBytes <= MAX_BATCH_BYTES) {
      for (const chunk of data) writer.raw(chunk);
      return;
    }
    this.#writeBatch();
    for (const chunk of data) this.#stream.write(chunk);
  }

  #writeBatch(): void {
    if (this.#batch) this.#lastBatchBytes = Math.max(MIN_BATCH_BYTES, this.#batch.length);
    if (this.#batch?.length && this.#stream.writable) this.#stream.write(this.#batch.finish());
    this.#batch = undefined;
  }

  /** Hands the packets of this tick to the stream now. */
  readonly flush = (): void => {
    this.#writeBatch();
    this.#corked = false;
    this.#stream.uncork();
  };
}
