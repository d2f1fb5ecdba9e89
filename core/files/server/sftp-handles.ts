/** The files and listings that one SFTP session has open. */
import { OpenFlag } from '../../sftp/messages.ts';
import { Mutex } from '../../system/async.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { AttributeChanges, Attributes, Entry, FileSystem, OpenFile } from '../file-system.ts';

export const HANDLE_BYTES = 4;
/** More than any client keeps busy, and a small part of what a process may have open. */
export const MAX_HANDLES = 256;
/** With the longest names, twice each, they still fit in one packet. */
const NAMES_PER_REPLY = 128;
/** Larger than any file, and still an exact number with any length added. */
const MAX_OFFSET = 2 ** 52;

/** SFTP can open a file for both reading and writing, which `OpenMode` cannot, so each gets a handle of its own. */
export class ServedFile {
  readonly path: string;
  readonly #reader: OpenFile | undefined;
  readonly #writer: OpenFile | undefined;
  readonly #either: OpenFile;
  readonly #appends: Mutex | undefined;

  static async open(files: FileSystem, path: string, flags: number, permissions?: number): Promise<ServedFile> {
    if (!(flags & OpenFlag.write)) {
      if (flags & OpenFlag.create) await createEmpty(files, path, flags, permissions);
      const reader = await files.open(path, 'read');
      return new ServedFile(path, reader, { reader });
    }
    const writer = await openToWrite(files, path, flags, permissions);
    try {
      const reader = flags & OpenFlag.read ? await files.open(path, 'read') : undefined;
      return new ServedFile(path, writer, { reader, writer, appends: (flags & OpenFlag.append) !== 0 });
    } catch (error) {
      await writer.close();
      throw error;
    }
  }

  private constructor(
    path: string,
    either: OpenFile,
    uses: { reader?: OpenFile; writer?: OpenFile; appends?: boolean },
  ) {
    this.path = path;
    this.#either = either;
    this.#reader = uses.reader;
    this.#writer = uses.writer;
    this.#appends = uses.appends ? new Mutex() : undefined;
  }

  async read(position: number, length: number): Promise<Buffer[]> {
    if (!this.#reader) throw new HawserError('permission-denied', 'The file is not open for reading.');
    return this.#reader.read(checked(position), length);
  }

  async write(position: number, chunks: readonly Buffer[]): Promise<void> {
    const writer = this.#writer;
    if (!writer) throw new HawserError('permission-denied', 'The file is not open for writing.');
    if (!this.#appends) return writer.write(checked(position), chunks);
    return this.#appends.runExclusive(async () => writer.write((await writer.stat()).size ?? position, chunks));
  }

  stat(): Promise<Attributes> {
    return this.#either.stat();
  }

  setAttributes(changes: AttributeChanges): Promise<void> {
    return this.#either.setAttributes(changes);
  }

  flush(): Promise<void> {
    return this.#either.flush();
  }

  async close(): Promise<void> {
    await Promise.all([this.#either.close(), this.#reader !== this.#either && this.#reader?.close()]);
  }
}

/** Node treats a position that is too large as "the current offset". */
function checked(position: number): number {
  if (position <= MAX_OFFSET) return position;
  throw new HawserError('invalid-input', 'The offset is beyond any file.');
}

/** A file may be made by opening it to read, as flock(1) does on a mounted folder. */
async function createEmpty(files: FileSystem, path: string, flags: number, permissions?: number): Promise<void> {
  try {
    await (await files.open(path, 'create', { permissions })).close();
  } catch (error) {
    if (flags & OpenFlag.exclusive || !hasCode(error, 'already-exists')) throw error;
  }
}

async function openToWrite(files: FileSystem, path: string, flags: number, permissions?: number): Promise<OpenFile> {
  const creates = flags & OpenFlag.create;
  if (creates && flags & OpenFlag.exclusive) return files.open(path, 'create', { permissions });
  if (creates && flags & OpenFlag.truncate) return files.open(path, 'overwrite', { permissions });
  if (creates) {
    return files.open(path, 'create', { permissions }).catch((error) => {
      if (!hasCode(error, 'already-exists')) throw error;
      return files.open(path, 'update');
    });
  }
  if (!(flags & OpenFlag.truncate)) return files.open(path, 'update');
  await files.stat(path);
  return files.open(path, 'overwrite');
}

export class ServedListing {
  readonly path: string;
  readonly #batches: AsyncIterator<Entry[]>;
  readonly #mutex = new Mutex();
  #unsent: Entry[] = [];

  /** The first batch is fetched at once, since only that tells whether the folder can be listed. */
  static async open(files: FileSystem, path: string, signal: AbortSignal): Promise<ServedListing> {
    const listing = new ServedListing(path, files.list(path, signal)[Symbol.asyncIterator]());
    await listing.#fill();
    return listing;
  }

  private constructor(path: string, batches: AsyncIterator<Entry[]>) {
    this.path = path;
    this.#batches = batches;
  }

  async #fill(): Promise<void> {
    while (this.#unsent.length === 0) {
      const { done, value } = await this.#batches.next();
      if (done) return;
      this.#unsent = [...value];
    }
  }

  /** Empty at the end. */
  next(): Promise<Entry[]> {
    return this.#mutex.runExclusive(async () => {
      await this.#fill();
      return this.#unsent.splice(0, NAMES_PER_REPLY);
    });
  }

  async close(): Promise<void> {
    await this.#batches.return?.();
  }
}

type Opened = ServedFile | ServedListing;

const unknownHandle = () => new HawserError('invalid-input', 'There is no such handle.');

export class Handles {
  readonly #open = new Map<number, Opened>();
  #opening = 0;
  #last = 0;

  async add(open: () => Promise<Opened>): Promise<Buffer> {
    if (this.#open.size + this.#opening >= MAX_HANDLES)
      throw new HawserError('limit', `${MAX_HANDLES} handles are open.`);
    this.#opening++;
    const opened = await open().finally(() => this.#opening--);
    do this.#last = (this.#last + 1) >>> 0;
    while (this.#open.has(this.#last));
    this.#open.set(this.#last, opened);
    const handle = Buffer.allocUnsafe(HANDLE_BYTES);
    handle.writeUInt32BE(this.#last);
    return handle;
  }

  any(handle: Buffer): Opened {
    const opened = handle.length === HANDLE_BYTES && this.#open.get(handle.readUInt32BE());
    if (!opened) throw unknownHandle();
    return opened;
  }

  file(handle: Buffer): ServedFile {
    const opened = this.any(handle);
    if (opened instanceof ServedFile) return opened;
    throw unknownHandle();
  }

  listing(handle: Buffer): ServedListing {
    const opened = this.any(handle);
    if (opened instanceof ServedListing) return opened;
    throw unknownHandle();
  }

  close(handle: Buffer): Promise<void> {
    const opened = this.any(handle);
    this.#open.delete(handle.readUInt32BE());
    return opened.close();
  }

  async closeAll(): Promise<void> {
    await Promise.allSettled([...this.#open.values()].map((opened) => opened.close()));
    this.#open.clear();
  }
}
