import { createHash } from 'node:crypto';
import fs, { type Stats } from 'node:fs';
import { promisify } from 'node:util';
import { throwIfAborted } from '../../system/async.ts';
import type { Machine } from '../../system/machine.ts';
import { HawserError, hasCode, systemCode } from '../../wire/errors.ts';
import { nameFromBytes } from '../../wire/names.ts';
import { type Action, type Actor, type Attempt, fileError, listingLimit, OPEN_ACTIONS } from '../file-errors.ts';
import type {
  AttributeChanges,
  Attributes,
  Capabilities,
  Device,
  Entry,
  FileSystem,
  OpenFile,
  OpenMode,
  OpenOptions,
  PathSyntax,
  Space,
} from '../file-system.ts';
import { DRIVES_FOLDER, posixPaths, windowsPaths } from '../path-syntax.ts';
import { readSmall } from '../read-small.ts';
import { localAcls } from '../shell/acl.ts';
import { applyChanges, localDescriber } from './attributes.ts';
import { isWindowsNull, openLocalDevice, ownDescriptor } from './device.ts';
import { describeNames, nextNames } from './listing.ts';
import { LocalOpenFile } from './local-open-file.ts';
import { type Call, LocalDisks, localError, makeCall, systemPath } from './system-calls.ts';

const { O_RDONLY, O_WRONLY, O_CREAT, O_EXCL, O_TRUNC, O_NONBLOCK = 0 } = fs.constants;
const OPEN_FLAGS: Record<OpenMode, number> = {
  read: O_RDONLY,
  create: O_WRONLY | O_CREAT | O_EXCL,
  overwrite: O_WRONLY | O_CREAT | O_TRUNC,
  update: O_WRONLY,
};

/** More than a screenful, and takes only a millisecond or two to describe. */
const LISTING_BATCH = 256;
const CHUNK_BYTES = 1024 * 1024;

/** The errors from flushing a folder that may not be read, or any folder on Windows and some network disks. */
const CANNOT_FLUSH = ['EACCES', 'EPERM', 'EISDIR', 'EINVAL', 'EBADF', 'ENOTSUP', 'ENOSYS'];

const CAPABILITIES: Capabilities = {
  rename: true,
  atomicReplace: true,
  randomAccess: true,
  flush: true,
  symbolicLinks: true,
  hardLinks: true,
  copyData: false,
  timeResolution: 1,
  readBytes: CHUNK_BYTES,
  writeBytes: CHUNK_BYTES,
  // Node raises its own limit to the hard one, which is usually 4,096 or more. Under a lower one, transfers back off.
  openFiles: 1024,
};

/** This computer's files. */
export function localFiles(machine: Machine): FileSystem {
  return new LocalFiles(machine);
}

class LocalFiles implements FileSystem {
  readonly paths: PathSyntax;
  readonly capabilities: Capabilities;
  readonly #machine: Machine;
  readonly #actor: Actor;
  readonly #disks: LocalDisks;
  readonly #describe: (stats: Stats) => Attributes;
  readonly #openFiles = new Set<OpenFile>();
  readonly #acls = localAcls();

  constructor(machine: Machine) {
    this.#machine = machine;
    this.paths = machine.platform === 'win32' ? windowsPaths : posixPaths;
    this.capabilities = { ...CAPABILITIES, syntheticModes: machine.platform === 'win32' };
    this.#actor = { user: machine.user, paths: this.paths };
    this.#disks = new LocalDisks(machine.platform);
    this.#describe = localDescriber(machine);
  }

  async home(): Promise<string> {
    return this.#machine.home;
  }

  async realPath(path: string): Promise<string> {
    if (this.#isDrivesFolder(path)) return path;
    const tilde = this.paths.style === 'windows' ? /^~(?=$|[\\/])/ : /^~(?=$|\/)/;
    const full = path.replace(tilde, () => this.#machine.home);
    return nameFromBytes(await this.#callOnPool('open', full, (at) => fs.promises.realpath(at, 'buffer')));
  }

  async stat(path: string): Promise<Attributes> {
    if (this.#isDrivesFolder(path)) return { kind: 'folder' };
    // A link may lead to a network drive, so it is followed only on the thread pool.
    const own = await this.lstat(path);
    return own.kind === 'link'
      ? this.#describe(await this.#callOnPool('open', path, (at) => fs.promises.stat(at)))
      : own;
  }

  async lstat(path: string): Promise<Attributes> {
    if (this.#isDrivesFolder(path)) return { kind: 'folder' };
    const stats = await this.#statsIfAny(path);
    if (!stats) throw fileError('not-found', { action: 'open', path }, this.#actor);
    return this.#describe(stats);
  }

  async *list(path: string, signal?: AbortSignal): AsyncIterable<Entry[]> {
    throwIfAborted(signal);
    if (this.#isDrivesFolder(path)) return yield await listDrives();
    this.#disks.isLocal(path);
    // Node takes 'buffer' here as it does for readdir, though its types do not say so.
    const options = { encoding: 'buffer' as BufferEncoding, bufferSize: LISTING_BATCH };
    const folder = await this.#callOnPool('list', path, (at) => fs.promises.opendir(at, options));
    const count = listingLimit(path);
    const make = <Value>(call: Call<Value>) => this.#call({ action: 'list', path }, call, this.#disks.isLocal(path));
    const pathOf = (name: string) => this.paths.join(path, name);
    try {
      for (let more = true; more;) {
        const names = await make(nextNames(folder, LISTING_BATCH));
        more = names.length === LISTING_BATCH;
        const batch: Entry[] = [];
        while (names.length > 0) await make(describeNames(names, batch, pathOf, this.#describe));
        throwIfAborted(signal);
        count(batch);
        if (batch.length > 0) yield batch;
      }
    } finally {
      await folder.close();
    }
  }

  async open(path: string, mode: OpenMode, { permissions = 0o666, expectedSize }: OpenOptions = {}): Promise<OpenFile> {
    // Without O_NONBLOCK, opening a FIFO would wait for its other end for ever.
    const request = [systemPath(path), OPEN_FLAGS[mode] | O_NONBLOCK, permissions] as const;
    const onLocalDisk = this.#disks.isLocal(this.paths.parent(path));
    const fd = await this.#call<number>(
      { action: OPEN_ACTIONS[mode], path },
      { direct: () => fs.openSync(...request), pooled: (done) => fs.open(...request, done) },
      // Emptying a large file takes a while.
      onLocalDisk && mode !== 'overwrite',
    );
    const file: OpenFile = new LocalOpenFile(fd, {
      onLocalDisk,
      expectedSize,
      describe: this.#describe,
      explain: (thrown, action) => localError(thrown, { action, path }, this.#actor),
      onClosed: () => this.#openFiles.delete(file),
    });
    this.#openFiles.add(file);
    return file;
  }

  namesDevice(path: string): boolean {
    const { platform } = this.#machine;
    return ownDescriptor(path, platform) !== undefined || isWindowsNull(path, platform);
  }

  openDevice(path: string, signal: AbortSignal): Promise<Device> {
    return openLocalDevice(path, this.#machine.platform, signal, (thrown) => {
      throw localError(thrown, { action: 'write to', path }, this.#actor);
    });
  }

  readSmall(path: string, size: number): Promise<Buffer[]> {
    return this.#call(
      { action: OPEN_ACTIONS.read, path },
      {
        direct: () => readSmallNow(path, size),
        pooled: (done) => readSmall(this, path, size).then((bytes) => done(null, bytes), done),
      },
    );
  }

  async makeFolder(path: string, permissions = 0o777): Promise<void> {
    const at = systemPath(path);
    await this.#call<void>(
      { action: 'create', path },
      { direct: () => fs.mkdirSync(at, permissions), pooled: (done) => fs.mkdir(at, permissions, done) },
    );
    if (this.#disks.isLocal(this.paths.parent(path))) this.#disks.remember(path, true);
  }

  async removeFile(path: string): Promise<void> {
    try {
      await this.#callOnPool('delete', path, fs.promises.unlink);
    } catch (error) {
      // macOS and Windows answer EPERM for a folder.
      const folder = hasCode(error, 'permission-denied') && (await this.#statsIfAny(path))?.isDirectory();
      throw folder ? fileError('is-a-folder', { action: 'delete', path }, this.#actor) : error;
    }
  }

  removeFolder(path: string): Promise<void> {
    return this.#callOnPool('delete', path, (at) => fs.promises.rmdir(at));
  }

  async rename(from: string, to: string, { replace = false } = {}): Promise<void> {
    const attempt: Attempt = { action: 'rename', path: from, to };
    if (!replace && (await this.#statsIfAny(to))) throw fileError('already-exists', attempt, this.#actor);
    const paths = [systemPath(from), systemPath(to)] as const;
    await this.#call<void>(attempt, {
      direct: () => fs.renameSync(...paths),
      pooled: (done) => fs.rename(...paths, done),
    });
  }

  flushFolder(path: string): Promise<void> {
    return this.#callOnPool('write to', path, async (at) => {
      try {
        const folder = await fs.promises.open(at, 'r');
        await promisify(fs.fsync)(folder.fd).finally(() => folder.close());
      } catch (thrown) {
        if (!CANNOT_FLUSH.includes(systemCode(thrown) ?? '')) throw thrown;
      }
    });
  }

  async readLink(path: string): Promise<string> {
    return nameFromBytes(await this.#callOnPool('read', path, (at) => fs.promises.readlink(at, 'buffer')));
  }

  makeLink(path: string, target: string): Promise<void> {
    return this.#callOnPool('create', path, (at) => fs.promises.symlink(systemPath(target), at));
  }

  async makeHardLink(path: string, existing: string): Promise<void> {
    await this.lstat(existing);
    await this.#callOnPool('create', path, (at) => fs.promises.link(systemPath(existing), at));
  }

  setAttributes(path: string, changes: AttributeChanges): Promise<void> {
    return this.#callOnPool('change', path, (at) =>
      applyChanges(changes, {
        truncate: (size) => fs.promises.truncate(at, size),
        chown: (uid, gid) => fs.promises.chown(at, uid, gid),
        chmod: (mode) => fs.promises.chmod(at, mode),
        utimes: (accessed, modified) => fs.promises.utimes(at, accessed, modified),
        stat: () => fs.promises.stat(at),
      }),
    );
  }

  async keepAcl(old: string, replacement: string): Promise<boolean> {
    if (this.#machine.platform === 'win32') return true;
    return this.#acls.keep(old, replacement);
  }

  async space(path: string): Promise<Space | undefined> {
    if (this.#isDrivesFolder(path)) return undefined;
    const { bsize, blocks, bavail } = await this.#callOnPool('open', path, (at) => fs.promises.statfs(at));
    return { total: blocks * bsize, available: bavail * bsize };
  }

  async checksum(path: string, signal?: AbortSignal, limit = Number.POSITIVE_INFINITY): Promise<string> {
    const hash = createHash('sha256');
    const file = await this.open(path, 'read');
    try {
      // Most files are small, so the first read is too.
      for (let position = 0, length = 64 * 1024; ; position += length, length = CHUNK_BYTES) {
        throwIfAborted(signal);
        const [chunk] = await file.read(position, Math.min(length, limit - position));
        if (chunk) hash.update(chunk);
        if (chunk?.length !== length) return hash.digest('hex');
      }
    } finally {
      await file.close();
    }
  }

  close(): void {
    for (const file of this.#openFiles) file.close().catch(() => {});
  }

  #isDrivesFolder(path: string): boolean {
    return this.paths === windowsPaths && path === DRIVES_FOLDER;
  }

  /** A missing file is the common case before a copy, and an exception costs more than the call. */
  #statsIfAny(path: string): Promise<Stats | undefined> {
    const at = systemPath(path);
    return this.#call(
      { action: 'open', path },
      {
        direct: () => fs.lstatSync(at, { throwIfNoEntry: false }),
        pooled: (done) => fs.lstat(at, (error, stats) => done(error?.code === 'ENOENT' ? null : error, stats)),
      },
    );
  }

  #call<Value>(attempt: Attempt, call: Call<Value>, local = this.#disks.isLocal(this.paths.parent(attempt.path))) {
    return makeCall(call, local, (thrown) => localError(thrown, attempt, this.#actor));
  }

  /** Uses the thread pool. For calls that are rare, or may be slow on any disk. */
  async #callOnPool<Value>(
    action: Action,
    path: string,
    call: (path: string | Buffer) => Promise<Value>,
  ): Promise<Value> {
    try {
      return await call(systemPath(path));
    } catch (thrown) {
      throw thrown instanceof HawserError ? thrown : localError(thrown, { action, path }, this.#actor);
    }
  }
}

function readSmallNow(path: string, size: number): Buffer[] {
  const fd = fs.openSync(systemPath(path), O_RDONLY | O_NONBLOCK);
  try {
    const buffer = Buffer.allocUnsafe(size + 1);
    let filled = 0;
    let count: number;
    // On a local disk, a short read that ends exactly at the expected size is the end of the file.
    do {
      count = fs.readSync(fd, buffer, filled, buffer.length - filled, filled);
      filled += count;
    } while (count > 0 && filled < size);
    return filled === 0 ? [] : [buffer.subarray(0, filled)];
  } finally {
    fs.closeSync(fd);
  }
}

async function listDrives(): Promise<Entry[]> {
  const drives = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'].map((letter) => `${letter}:`);
  const found = await Promise.allSettled(drives.map((drive) => fs.promises.access(`${drive}\\`)));
  return drives.filter((_, index) => found[index]?.status === 'fulfilled').map((name) => ({ name, kind: 'folder' }));
}
