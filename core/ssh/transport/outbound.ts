import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { BufferPool } from '../../system/buffer-pool.ts';
import { free, spansItsBuffer } from '../../system/packet-memory.ts';
import { HawserError } from '../../wire/errors.ts';
import { Deflater } from './compression.ts';
import { MAX_PACKET_BYTES, PacketWriter } from './framing.ts';
import type { DirectionSetup } from './key-exchange.ts';
import { DELAYED_ZLIB } from './negotiation.ts';

/** Packets made in one tick go out in one system call, up to this much. Past it, bulk senders wait for the socket. */
const BATCH_BYTES = 256 * 1024;
/** The backlog gets this large only if a peer keeps sending requests and never reads the replies. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

const MAX_COPIED_BYTES = 16 * 1024;
/** Room for a nearly full batch plus one maximum packet, whose length field and tag take under a kilobyte. */
const batches = new BufferPool(BATCH_BYTES + MAX_PACKET_BYTES + 1024, 8);

/** The sending half of a transport: encodes payloads and writes them to the stream. */
export class Outbound {
  /** Bytes sent under the current keys. */
  bytes = 0;
  readonly #stream: Duplex;
  readonly #writer = new PacketWriter();
  #batch: Buffer | undefined;
  #batched = 0;
  /** The memory in which the batch's packets were sealed. */
  #spentMemory: ArrayBufferLike[] = [];
  #compression = 'none';
  #loggedIn = false;
  #deflater: Deflater | undefined;

  constructor(stream: Duplex) {
    this.#stream = stream;
  }

  /** While true, the stream will emit `drain`. */
  get congested(): boolean {
    return this.#stream.writableLength >= BATCH_BYTES && this.#stream.writableNeedDrain;
  }

  send(parts: readonly Buffer[]): void {
    if (this.#stream.writableLength > MAX_BACKLOG_BYTES) {
      throw new HawserError('protocol', 'It keeps sending requests without reading the replies.');
    }
    const chunks = this.#writer.write(this.#deflater ? [this.#deflater.deflate(parts)] : parts);
    if (!this.#batch) {
      this.#batch = batches.take();
      process.nextTick(this.flush);
    }
    for (const chunk of chunks) {
      this.#batch.set(chunk, this.#batched);
      this.#batched += chunk.length;
      this.bytes += chunk.length;
      if (spansItsBuffer(chunk)) this.#spentMemory.push(chunk.buffer);
    }
    if (this.#batched >= BATCH_BYTES) this.flush();
  }

  /** Hands the packets of this tick to the stream now. */
  readonly flush = (): void => {
    const batch = this.#batch?.subarray(0, this.#batched);
    this.#batch = undefined;
    this.#batched = 0;
    if (!batch) return;
    free(this.#spentMemory);
    this.#spentMemory = [];
    // Only a socket is known to have finished with a buffer when it calls back. Small batches are copied too, so that
    // they do not tie up a large pooled buffer.
    if (this.#stream instanceof Socket && batch.length > MAX_COPIED_BYTES) {
      this.#stream.write(batch, () => batches.release(batch));
    } else {
      const copy = Buffer.from(batch);
      batches.release(batch);
      this.#stream.write(copy);
    }
  };

  useKeys({ protection, keys, compression }: DirectionSetup, resetSequence: boolean): void {
    this.#writer.sealer = protection.sealer(keys);
    if (resetSequence) this.#writer.sequence = 0;
    this.bytes = 0;
    this.#compression = compression;
    if (this.#loggedIn) this.startCompression();
  }

  /** Called when the login has succeeded. */
  startCompression(): void {
    this.#loggedIn = true;
    this.#deflater = this.#compression === DELAYED_ZLIB ? new Deflater() : undefined;
  }
}
