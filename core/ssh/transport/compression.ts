/** zlib compression of payloads (RFC 4253 §6.2). Each key exchange starts a new stream. */
import { constants, createInflate, deflateRawSync, deflateSync } from 'node:zlib';
import { joinChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import { MAX_PACKET_BYTES } from './framing.ts';

/**
 * Node can continue a stream only asynchronously, but a payload deflated on its own and flushed to a byte boundary is a
 * valid continuation too. That keeps sending synchronous, at the price of no matches across packets.
 */
export class Deflater {
  #started = false;

  deflate(parts: readonly Buffer[]): Buffer {
    const deflate = this.#started ? deflateRawSync : deflateSync;
    this.#started = true;
    return deflate(joinChunks(parts), { finishFlush: constants.Z_SYNC_FLUSH });
  }
}

export class Inflater {
  readonly #stream = createInflate({ flush: constants.Z_SYNC_FLUSH, chunkSize: 64 * 1024 });

  /** Must not be called again until it settles. Stops as soon as the output exceeds the maximum packet size. */
  inflate(payload: Buffer): Promise<Buffer> {
    const stream = this.#stream.removeAllListeners('data').removeAllListeners('error');
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let length = 0;
      const damaged = () => reject(new HawserError('protocol', 'A packet holds damaged compressed data.'));
      stream.on('error', damaged).on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        length += chunk.length;
        if (length <= MAX_PACKET_BYTES) return;
        reject(
          new HawserError('protocol', `A compressed packet inflates past the limit of ${MAX_PACKET_BYTES} bytes.`),
        );
        stream.destroy();
      });
      stream.write(payload, (error) => {
        // Output that the stream has buffered is emitted as `data` by reading it.
        while (stream.read() !== null);
        if (error || length === 0) damaged();
        // Copied, because receivers assume that a payload does not share its memory.
        else resolve(Buffer.concat(chunks));
      });
    });
  }

  close(): void {
    this.#stream.destroy();
  }
}
