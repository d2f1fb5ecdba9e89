import fs, { type Stats } from 'node:fs';
import { BufferPool } from '../../system/buffer-pool.ts';
import { ByteQueue, lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import type { Action } from '../file-errors.ts';
import type { AttributeChanges, Attributes, OpenFile } from '../file-system.ts';
import { HandleOrder } from '../handle-order.ts';
import { applyChanges } from './attributes.ts';
import { type Call, callNow, makeCall, sliceHasRoom } from './system-calls.ts';

/** Up to this size, a synchronous read or write is quicker than using the thread pool. */
const MAX_DIRECT_BYTES = 64 * 1024;

const pieces = new BufferPool(1024 * 1024, 16);

interface LocalFileContext {
  onLocalDisk: boolean;
  expectedSize?: number;
  describe(stats: Stats): Attributes;
  explain(thrown: unknown, action: Action): HawserError;
  onClosed(): void;
}

export class LocalOpenFile implements OpenFile {
  readonly #fd: number;
  readonly #context: LocalFileContext;
  readonly #order = new HandleOrder();
  #closed: Promise<void> | undefined;

  constructor(fd: number, context: LocalFileContext) {
    this.#fd = fd;
    this.#context = context;
  }

  read(position: number, length: number): Promise<Buffer[]> {
    if (this.#closed) return refuse();
    const fits = length > pieces.bufferBytes / 8 && length <= pieces.bufferBytes;
    const buffer = fits ? pieces.take() : Buffer.allocUnsafe(length);
    let filled = 0;
    const rest = () => [this.#fd, buffer, filled, length - filled, position + filled] as const;
    const { onLocalDisk, expectedSize } = this.#context;
    /**
     * Returns whether to read again. On a local disk, a short read that ends at the expected size is the end of the
     * file.
     */
    const advance = (count: number) => {
      filled += count;
      return count > 0 && filled < length && !(onLocalDisk && position + filled === expectedSize);
    };
    const result = () => (filled === 0 ? [] : [buffer.subarray(0, filled)]);
    const direct = () => fs.readSync(...rest());
    if (this.#mayCallNow(length)) {
      return this.#callNow('read', () => {
        while (advance(direct()));
        return result();
      });
    }
    return this.#order.read(async () => {
      while (advance(await this.#call('read', { direct, pooled: (done) => fs.read(...rest(), done) }, length)));
      return result();
    });
  }

  recycle(chunks: readonly Buffer[]): void {
    for (const chunk of chunks) pieces.release(chunk);
  }

  write(position: number, chunks: readonly Buffer[]): Promise<void> {
    if (this.#closed) return refuse();
    const length = lengthOfChunks(chunks);
    let written = 0;
    const rest = () => [this.#fd, written === 0 ? chunks : chunksAfter(chunks, written), position + written] as const;
    const direct = () => fs.writevSync(...rest());
    if (this.#mayCallNow(length)) {
      return this.#callNow('write to', () => {
        while (written < length) written += direct();
      });
    }
    return this.#order.write(position, length, async () => {
      const call: Call<number> = { direct, pooled: (done) => fs.writev(...rest(), done) };
      while (written < length) written += await this.#call('write to', call, length);
    });
  }

  async copyFrom(): Promise<void> {
    throw new HawserError('unsupported', 'Files on this computer are copied by reading and writing them.');
  }

  stat(): Promise<Attributes> {
    if (this.#mayCallNow()) return this.#callNow('read', () => this.#context.describe(fs.fstatSync(this.#fd)));
    return this.#exclusive(async () => this.#context.describe(await this.#stats()));
  }

  setAttributes(changes: AttributeChanges): Promise<void> {
    const fd = this.#fd;
    const change = (direct: () => void, pooled: Call<void>['pooled']) => this.#call('change', { direct, pooled });
    return this.#exclusive(() =>
      applyChanges(changes, {
        truncate: (size) => this.#callOnPool((done) => fs.ftruncate(fd, size, done)),
        chown: (uid, gid) => this.#callOnPool((done) => fs.fchown(fd, uid, gid, done), 'change'),
        chmod: (mode) =>
          change(
            () => fs.fchmodSync(fd, mode),
            (done) => fs.fchmod(fd, mode, done),
          ),
        utimes: (accessed, modified) =>
          change(
            () => fs.futimesSync(fd, accessed, modified),
            (done) => fs.futimes(fd, accessed, modified, done),
          ),
        stat: () => this.#stats(),
      }),
    );
  }

  flush(): Promise<void> {
    return this.#exclusive(() => this.#callOnPool((done) => fs.fsync(this.#fd, done)));
  }

  close(): Promise<void> {
    const close = () => {
      this.#context.onClosed();
      return this.#call<void>('write to', {
        direct: () => fs.closeSync(this.#fd),
        pooled: (done) => fs.close(this.#fd, done),
      });
    };
    this.#closed ??= this.#order.idle ? close() : this.#order.exclusive(close);
    return this.#closed;
  }

  #stats(): Promise<Stats> {
    return this.#call('read', { direct: () => fs.fstatSync(this.#fd), pooled: (done) => fs.fstat(this.#fd, done) });
  }

  #exclusive<Value>(task: () => Promise<Value>): Promise<Value> {
    return this.#closed ? refuse() : this.#order.exclusive(task);
  }

  #call<Value>(action: Action, call: Call<Value>, bytes = 0): Promise<Value> {
    const onLocalDisk = this.#context.onLocalDisk && bytes <= MAX_DIRECT_BYTES;
    return makeCall(call, onLocalDisk, (thrown) => this.#context.explain(thrown, action));
  }

  /** A synchronous call can bypass `#order`, which for a small file accounts for most of the cost. */
  #mayCallNow(bytes = 0): boolean {
    return (
      !this.#closed && this.#order.idle && this.#context.onLocalDisk && bytes <= MAX_DIRECT_BYTES && sliceHasRoom()
    );
  }

  #callNow<Value>(action: Action, direct: () => Value): Promise<Value> {
    return callNow(direct, (thrown) => this.#context.explain(thrown, action));
  }

  /** For calls that wait for the disk itself. */
  #callOnPool(start: Call<void>['pooled'], action: Action = 'write to'): Promise<void> {
    return new Promise((resolve, reject) =>
      start((error) => (error ? reject(this.#context.explain(error, action)) : resolve())),
    );
  }
}

/** A closed descriptor's number may already belong to another file. */
async function refuse(): Promise<never> {
  throw new HawserError('closed', 'The file has been closed.');
}

function chunksAfter(chunks: readonly Buffer[], count: number): Buffer[] {
  const queue = new ByteQueue();
  for (const chunk of chunks) queue.push(chunk);
  queue.takeChunks(count);
  return queue.takeChunks(queue.length);
}
