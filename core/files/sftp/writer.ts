/**
 * Cuts data into WRITE requests of a size that the server is known to store. Some servers announce a large limit, store
 * only the start of a long WRITE, and answer OK, which leaves a file of the right size with holes in it.
 *
 * A WRITE that is longer than any proven so far is therefore followed by an FSTAT. OpenSSH's server works in order, so the
 * two travel together, and a file that then ends where the WRITE did proves its length. Any other server gets only
 * writes of the size that the draft guarantees.
 */
import { MIN_DATA_BYTES, SAFE_DATA_BYTES, type SftpClient } from '../../sftp/client.ts';
import { Fstat, Write } from '../../sftp/messages.ts';
import { unlessRefused } from '../../sftp/status-error.ts';
import { ByteQueue } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import { fromSftp } from './attributes.ts';

export type WriteTarget = 'empty-file' | 'offset' | 'end-of-file';

export class SftpWriter {
  readonly #client: SftpClient;
  readonly #handle: Buffer;
  readonly #expectedSize: number | undefined;
  /**
   * Only a write that ends beyond this offset lengthens the file, and so can be proven. Undefined until first needed.
   */
  #knownSize: number | undefined;

  constructor(client: SftpClient, handle: Buffer, target: WriteTarget, expectedSize: number | undefined) {
    this.#client = client;
    this.#handle = handle;
    // A write that the server appends cannot be sent a second time, so it is never used for a proof.
    this.#knownSize = { 'empty-file': 0, 'end-of-file': Infinity, offset: undefined }[target];
    this.#expectedSize = expectedSize;
  }

  /** Whether a write may have to be sent again, so that later requests must not be sent ahead of its answer. */
  needsProof(offset: number, length: number): boolean {
    const { profile } = this.#client;
    if (!profile.sftpHas('acceptsLongWrites')) return false;
    // A short write that may be the last is covered by the check of the finished file's size.
    if (length <= SAFE_DATA_BYTES && offset + length >= (this.#expectedSize ?? 0)) return false;
    return Math.min(length, this.#longestRequest) > (profile.learned.provenWriteBytes ?? 0);
  }

  write(offset: number, length: number, chunks: readonly Buffer[]): Promise<void> {
    if (length === 0 || length > this.#longestRequest) return this.#split(offset, chunks, this.#longestRequest);
    if (!this.needsProof(offset, length)) return this.#send(offset, length, chunks);
    if (offset + length > this.#sizeSoFar()) return this.#prove(offset, length, chunks);
    return length > this.#trustedBytes
      ? this.#split(offset, chunks, this.#trustedBytes)
      : this.#send(offset, length, chunks);
  }

  get #longestRequest(): number {
    const { limits, profile } = this.#client;
    const ceiling = profile.sftpHas('acceptsLongWrites')
      ? (profile.learned.maxWriteBytes ?? Infinity)
      : SAFE_DATA_BYTES;
    return Math.min(limits.writeBytes, ceiling);
  }

  get #trustedBytes(): number {
    const proven = this.#client.profile.learned.provenWriteBytes ?? 0;
    return Math.min(Math.max(proven, SAFE_DATA_BYTES), this.#longestRequest);
  }

  /** Infinite until the server has told the size of a file that was opened with contents. */
  #sizeSoFar(): number {
    if (this.#knownSize !== undefined) return this.#knownSize;
    this.#knownSize = Infinity;
    this.#stat().then(
      (found) => {
        this.#knownSize = found?.size ?? Infinity;
      },
      () => {},
    );
    return Infinity;
  }

  async #prove(offset: number, length: number, chunks: readonly Buffer[]): Promise<void> {
    const { learned } = this.#client.profile;
    const [, found] = await Promise.all([this.#send(offset, length, chunks), this.#stat()]);
    const stored = (found?.size ?? 0) - offset;
    if (stored === length) {
      learned.provenWriteBytes = Math.max(learned.provenWriteBytes ?? 0, length);
      return;
    }
    if (stored > 0 && stored < length) {
      if (stored < MIN_DATA_BYTES) {
        throw new HawserError('file-failure', `The server confirmed a write of ${length} bytes, and stored ${stored}.`);
      }
      learned.maxWriteBytes = Math.min(stored, SAFE_DATA_BYTES, this.#longestRequest);
    } else {
      // A later write has arrived through another channel, or the server does not report the size of an open file.
      this.#knownSize = stored > length ? offset + stored : Infinity;
    }
    // A device has no size, and would take the same bytes as more data.
    if (length > this.#trustedBytes && found?.kind !== 'other') await this.#split(offset, chunks, this.#trustedBytes);
  }

  async #stat() {
    const answer = await unlessRefused(this.#client.request(Fstat, { handle: this.#handle }));
    return answer && fromSftp(answer.attributes);
  }

  #send(offset: number, length: number, chunks: readonly Buffer[]): Promise<void> {
    return this.#client.request(Write, { handle: this.#handle, offset, length }, chunks);
  }

  #split(start: number, chunks: readonly Buffer[], requestBytes: number): Promise<void> {
    const queue = new ByteQueue();
    for (const chunk of chunks) queue.push(chunk);
    const acknowledgements: Promise<void>[] = [];
    for (let offset = start; queue.length > 0; offset += requestBytes) {
      const length = Math.min(queue.length, requestBytes);
      acknowledgements.push(this.write(offset, length, queue.takeChunks(length)));
    }
    return Promise.all(acknowledgements).then(() => {});
  }
}
