import { lchown, lutimes } from 'node:fs/promises';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import type {
  AttributeChanges,
  Attributes,
  Entry,
  FileSystem,
  OpenFile,
  OpenMode,
  OpenOptions,
} from '../file-system.ts';
import { HandleOrder } from '../handle-order.ts';
import { localError, systemPath } from '../local/system-calls.ts';
import { posixPaths } from '../path-syntax.ts';
import { Confinement, type ResolvedPath } from './confinement.ts';
import type { ServedFiles } from './sftp-session.ts';

/**
 * Only a rename or a new link can add a link to a path that has been checked. Those run exclusively, so nothing comes
 * between a check and its use. The lock is shared by the whole process, since two served folders may overlap.
 */
const order = new HandleOrder();

/** Excludes set-user-id and set-group-id, with which a client's program would run with the owner's rights. */
const ALLOWED_MODE = 0o1777;

const masked = (mode: number | undefined) => mode && mode & ALLOWED_MODE;

/** A file system that exposes one local folder and nothing outside it. */
export class ConfinedFiles implements ServedFiles {
  readonly paths = posixPaths;
  readonly capabilities: FileSystem['capabilities'];
  readonly readOnly: boolean;
  readonly #disk: FileSystem;
  readonly #confinement: Confinement;

  constructor(disk: FileSystem, root: string, { readOnly = false, shownAs }: { readOnly?: boolean; shownAs?: string }) {
    this.capabilities = disk.capabilities;
    this.readOnly = readOnly;
    this.#disk = disk;
    this.#confinement = new Confinement(disk, root, shownAs);
  }

  /** Resolves the path and calls `use`. Without `follow`, a link at the end of the path is not resolved. */
  #at<Value>(path: string, follow: boolean, use: (resolved: ResolvedPath) => Value | Promise<Value>): Promise<Value> {
    return order.read(async () => use(await this.#confinement.locate(path, { follow })));
  }

  #assertWritable(): void {
    if (this.readOnly) throw new HawserError('read-only', 'The folder is served read-only.');
  }

  /** Resolves an entry that is to be created, moved or removed, which the root cannot be. */
  async #entry(path: string): Promise<ResolvedPath> {
    this.#assertWritable();
    const resolved = await this.#confinement.locate(path, { follow: false });
    if (resolved.names.length > 0) return resolved;
    throw new HawserError('permission-denied', 'The served folder itself cannot be replaced or removed.');
  }

  async home(): Promise<string> {
    return this.#confinement.shown([]);
  }

  realPath(path: string): Promise<string> {
    const whole = path.replace(/^~(?=$|\/)/, () => this.#confinement.shown([]));
    return this.#at(whole, true, (resolved) => this.#confinement.shown(existing(resolved).names));
  }

  stat(path: string): Promise<Attributes> {
    return this.#at(path, true, (resolved) => existing(resolved).found);
  }

  lstat(path: string): Promise<Attributes> {
    return this.#at(path, false, (resolved) => existing(resolved).found);
  }

  /** Entries are described by path, so for each batch the folder must still be where it was. */
  async *list(path: string, signal?: AbortSignal): AsyncIterable<Entry[]> {
    let listing: { real: string; batches: AsyncIterator<Entry[]> } | undefined;
    const next = ({ real }: ResolvedPath) => {
      listing ??= { real, batches: this.#disk.list(real, signal)[Symbol.asyncIterator]() };
      if (real !== listing.real)
        throw new HawserError('not-found', `${escapeForDisplay(path)} was moved while it was listed.`);
      return listing.batches.next();
    };
    try {
      for (let batch = await this.#at(path, true, next); !batch.done; batch = await this.#at(path, true, next))
        yield batch.value;
    } finally {
      await listing?.batches.return?.();
    }
  }

  async open(path: string, mode: OpenMode, { permissions }: OpenOptions = {}): Promise<OpenFile> {
    if (mode !== 'read') this.#assertWritable();
    const file = await this.#at(path, mode !== 'create', ({ real, found }) => {
      if (mode !== 'create' && found?.kind === 'folder')
        throw new HawserError('is-a-folder', `${escapeForDisplay(path)} is a folder.`);
      if (found?.kind === 'other')
        throw new HawserError('permission-denied', `${escapeForDisplay(path)} is a device, pipe or socket.`);
      return this.#disk.open(real, mode, { permissions: masked(permissions) });
    });
    return {
      read: (position, length) => file.read(position, length),
      write: (position, chunks) => file.write(position, chunks),
      copyFrom: (source) => file.copyFrom(source),
      stat: () => file.stat(),
      // The system lets a file's owner change it through a handle that is open only for reading.
      setAttributes: async (changes) => file.setAttributes(this.#allowed(changes)),
      flush: () => file.flush(),
      close: () => file.close(),
    };
  }

  #allowed(changes: AttributeChanges): AttributeChanges {
    this.#assertWritable();
    return { ...changes, mode: masked(changes.mode) };
  }

  async makeFolder(path: string, permissions?: number): Promise<void> {
    this.#assertWritable();
    return this.#at(path, false, ({ real }) => this.#disk.makeFolder(real, masked(permissions)));
  }

  removeFile(path: string): Promise<void> {
    return order.read(async () => this.#disk.removeFile((await this.#entry(path)).real));
  }

  removeFolder(path: string): Promise<void> {
    return order.read(async () => this.#disk.removeFolder((await this.#entry(path)).real));
  }

  rename(from: string, to: string, options?: { replace?: boolean }): Promise<void> {
    return order.exclusive(async () => {
      const [source, target] = [await this.#entry(from), await this.#entry(to)];
      await this.#confinement.checkMove(source, target);
      await this.#disk.rename(source.real, target.real, options);
    });
  }

  readLink(path: string): Promise<string> {
    return this.#at(path, false, (resolved) => this.#confinement.readLink(resolved));
  }

  makeLink(path: string, target: string): Promise<void> {
    return order.exclusive(async () => {
      const link = await this.#entry(path);
      await this.#disk.makeLink(link.real, this.#confinement.linkText(link, target));
    });
  }

  /** `existing` is followed: a second name for a relative link would lead elsewhere than the first. */
  makeHardLink(path: string, existing: string): Promise<void> {
    return this.#at(existing, true, async ({ real }) => this.#disk.makeHardLink((await this.#entry(path)).real, real));
  }

  async setAttributes(path: string, changes: AttributeChanges): Promise<void> {
    const allowed = this.#allowed(changes);
    return this.#at(path, true, ({ real, found }) => {
      // Opening a FIFO to truncate it would block for ever, and a client must not change a device's owner or mode.
      if (found?.kind === 'other')
        throw new HawserError('permission-denied', `${escapeForDisplay(path)} is a device, pipe or socket.`);
      return this.#disk.setAttributes(real, allowed);
    });
  }

  async setLinkAttributes(path: string, changes: AttributeChanges): Promise<void> {
    const { uid, gid, accessed, modified } = this.#allowed(changes);
    await this.#at(path, false, async ({ real }) => {
      if (uid !== undefined && gid !== undefined) await lchown(systemPath(real), uid, gid);
      if (modified !== undefined) await lutimes(systemPath(real), new Date(accessed ?? modified), new Date(modified));
    }).catch((thrown) => {
      throw localError(thrown, { action: 'change', path }, { user: 'The server', paths: this.paths });
    });
  }

  space(path: string) {
    return this.#at(path, true, ({ real }) => this.#disk.space(real));
  }

  /** Reading a whole file would block every rename meanwhile, and SFTP has no request for a checksum anyway. */
  async checksum(): Promise<undefined> {
    return undefined;
  }

  close(): void {
    this.#disk.close();
  }
}

function existing(resolved: ResolvedPath): Required<ResolvedPath> {
  const { found, names } = resolved;
  if (found) return { ...resolved, found };
  throw new HawserError('not-found', `/${escapeForDisplay(names.join('/'))} does not exist.`);
}
