import type { SftpClient } from '../../sftp/client.ts';
import { Close, CopyData, FsetStat, Fstat, Fsync } from '../../sftp/messages.ts';
import { DATA_HEADER_BYTES } from '../../sftp/packets.ts';
import { SftpStatusError } from '../../sftp/status-error.ts';
import { releaseParts } from '../../system/packet-memory.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Action } from '../file-errors.ts';
import type { AttributeChanges, Attributes, Capabilities, OpenFile } from '../file-system.ts';
import { HandleOrder } from '../handle-order.ts';
import { fromSftp, hasIncompletePair, ownerThenMode, toSftp } from './attributes.ts';
import { SftpWriter, type WriteTarget } from './writer.ts';

interface SftpFileContext {
  client: SftpClient;
  capabilities: Capabilities;
  writesTo: WriteTarget;
  expectedSize?: number;
  explain(thrown: unknown, action: Action): Promise<HawserError>;
}

export class SftpOpenFile implements OpenFile {
  readonly #handle: Buffer;
  readonly #client: SftpClient;
  readonly #context: SftpFileContext;
  readonly #writer: SftpWriter;
  readonly #order = new HandleOrder();
  /**
   * How many calls are in `#order`. While there are none, a server that handles requests in order needs no help from
   * it.
   */
  #held = 0;
  #writeFailure: Promise<HawserError> | undefined;
  #closed: Promise<void> | undefined;

  constructor(handle: Buffer, context: SftpFileContext) {
    this.#handle = handle;
    this.#client = context.client;
    this.#context = context;
    this.#writer = new SftpWriter(context.client, handle, context.writesTo, context.expectedSize);
  }

  read(position: number, length: number): Promise<Buffer[]> {
    const task = () => this.#readRange(position, position + length);
    // Always goes through `#order`, because a short read is followed by another, which a CLOSE must not overtake.
    return this.#call('read', () =>
      this.#hold(this.#client.profile.cautious ? this.#order.exclusive(task) : this.#order.read(task)),
    );
  }

  async #readRange(start: number, end: number): Promise<Buffer[]> {
    const { expectedSize = 0 } = this.#context;
    const { cautious } = this.#client.profile;
    const pieces: { length: number; data: Promise<Buffer[]> }[] = [];
    for (let position = start; position < end;) {
      // Splitting at the expected size sends the request that finds EOF together with the last data request.
      const stop = Math.min(
        end,
        position + this.#client.limits.readBytes,
        position < expectedSize ? expectedSize : end,
      );
      const piece = { length: stop - position, data: this.#readPiece(position, stop) };
      pieces.push(piece);
      position = stop;
      if (cautious && lengthOfChunks(await piece.data) < piece.length) break;
    }
    if (pieces.length > 1) await Promise.allSettled(pieces.map(({ data }) => data));
    const chunks: Buffer[] = [];
    for (const { length, data } of pieces) {
      const found = await data;
      for (const chunk of found) chunks.push(chunk);
      if (lengthOfChunks(found) < length) break;
    }
    return chunks;
  }

  /** A reply may be short anywhere in a file. Only EOF ends it. */
  async #readPiece(start: number, end: number): Promise<Buffer[]> {
    const chunks: Buffer[] = [];
    for (let position = start; position < end;) {
      const data = await this.#client.read(this.#handle, position, end - position);
      if (!data) break;
      const count = lengthOfChunks(data);
      if (count === 0 || count > end - position) {
        throw new HawserError('protocol', `The server answered a read of ${end - position} bytes with ${count}.`);
      }
      for (const chunk of data) chunks.push(chunk);
      position += count;
    }
    return chunks;
  }

  recycle(chunks: readonly Buffer[]): void {
    releaseParts(chunks, DATA_HEADER_BYTES);
  }

  write(position: number, chunks: readonly Buffer[]): Promise<void> {
    const length = lengthOfChunks(chunks);
    const task = () => this.#writer.write(position, length, chunks);
    const now = this.#maySendNow() && !this.#writer.needsProof(position, length);
    return this.#call('write to', () => (now ? task() : this.#hold(this.#order.write(position, length, task))));
  }

  copyFrom(source: OpenFile): Promise<void> {
    return this.#exclusive('write to', async () => {
      if (!(source instanceof SftpOpenFile) || source.#client !== this.#client) {
        throw new HawserError('unsupported', 'A server can only copy between files that are open in one session.');
      }
      const whole = { sourceOffset: 0, length: 0, targetOffset: 0 };
      await this.#client.request(CopyData, { source: source.#handle, target: this.#handle, ...whole });
    });
  }

  stat(): Promise<Attributes> {
    return this.#exclusive('read', () => this.#stat());
  }

  #stat(): Promise<Attributes> {
    return this.#client.request(Fstat, { handle: this.#handle }).then(({ attributes }) => fromSftp(attributes));
  }

  setAttributes(changes: AttributeChanges): Promise<void> {
    const steps = ownerThenMode(changes);
    const send = async (present?: Attributes) => {
      for (const step of steps)
        await this.#client.request(FsetStat, { handle: this.#handle, attributes: toSftp(step, present) });
    };
    if (!hasIncompletePair(changes) && steps.length === 1) return this.#exclusive('change', send);
    return this.#call('change', () =>
      this.#hold(this.#order.exclusive(async () => send(hasIncompletePair(changes) ? await this.#stat() : undefined))),
    );
  }

  flush(): Promise<void> {
    return this.#exclusive('write to', async () => {
      try {
        await this.#client.request(Fsync, { handle: this.#handle });
      } catch (error) {
        if (!hasCode(error, 'unsupported')) throw error;
        this.#context.capabilities.flush = false;
      }
    });
  }

  close(): Promise<void> {
    this.#closed ??= this.#exclusive('write to', () => this.#client.request(Close, { handle: this.#handle }));
    return this.#closed;
  }

  /** Other servers may run a handle's requests concurrently, so that an FSTAT overtakes the WRITE before it. */
  #maySendNow(): boolean {
    return this.#client.profile.sftpHas('worksInOrder') && this.#held === 0;
  }

  #hold<Value>(work: Promise<Value>): Promise<Value> {
    this.#held++;
    return work.finally(() => this.#held--);
  }

  #exclusive<Value>(action: Action, task: () => Promise<Value>): Promise<Value> {
    return this.#call(action, () => (this.#maySendNow() ? task() : this.#hold(this.#order.exclusive(task))));
  }

  /** `start` must reject rather than throw. */
  #call<Value>(action: Action, start: () => Promise<Value>): Promise<Value> {
    // The server may already have given the handle to another file.
    if (this.#closed) return Promise.reject(new HawserError('closed', 'The file has been closed.'));
    return start().catch((thrown) => this.#fail(action, thrown));
  }

  async #fail(action: Action, thrown: unknown): Promise<never> {
    if (action !== 'write to' || !(thrown instanceof SftpStatusError))
      throw await this.#context.explain(thrown, action);
    // A full disk refuses every write in flight, so the cause is looked up only once.
    this.#writeFailure ??= this.#context.explain(thrown, action);
    throw await this.#writeFailure;
  }
}
