/** The state of one SFTP session, and the requests that need more than one file system call. */
import * as sftp from '../../sftp/messages.ts';
import { throwIfAborted } from '../../system/async.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { Decoded } from '../../wire/message.ts';
import type { AttributeChanges, Attributes, FileSystem } from '../file-system.ts';
import { toListed, toServed } from './served-attributes.ts';
import { Handles, ServedFile, ServedListing } from './sftp-handles.ts';

/** What an SFTP server serves. Its paths are POSIX ones, whatever the platform. */
export interface ServedFiles extends FileSystem {
  readonly readOnly?: boolean;
  /** Changes the owner and the times of a link itself. */
  setLinkAttributes?(path: string, changes: AttributeChanges): Promise<void>;
}

/** Linux's PATH_MAX, the longest of the common systems'. */
const MAX_PATH_CHARACTERS = 4096;
const COPY_BYTES = 1024 * 1024;
const BLOCK_BYTES = 4096;

export class SftpSession {
  readonly files: ServedFiles;
  readonly handles = new Handles();
  /** Only the owners of files that the client has seen are named, so it cannot list the accounts. */
  readonly users = new Map<number, string>();
  readonly groups = new Map<number, string>();
  readonly #signal: AbortSignal;

  constructor(files: ServedFiles, signal: AbortSignal) {
    this.files = files;
    this.#signal = signal;
  }

  /** Makes a client's path absolute. `..` is left for the file system, since a link may come before it. */
  readonly at = async (path: string): Promise<string> => {
    if (path.length > MAX_PATH_CHARACTERS || path.includes('\0'))
      throw new HawserError('invalid-name', 'That is no path.');
    return path.startsWith('/') ? path : this.files.paths.join(await this.files.home(), path);
  };

  readonly describe = (found: Attributes) => {
    this.#learnOwners(found);
    return { attributes: toServed(found) };
  };

  #learnOwners({ uid, gid, owner, group }: Attributes): void {
    if (uid !== undefined && owner) this.users.set(uid, owner);
    if (gid !== undefined && group) this.groups.set(gid, group);
  }

  open(path: string, flags: number, mode: number | undefined): Promise<Buffer> {
    return this.handles.add(async () => ServedFile.open(this.files, await this.at(path), flags, mode && mode & 0o7777));
  }

  openFolder(path: string): Promise<Buffer> {
    return this.handles.add(async () => ServedListing.open(this.files, await this.at(path), this.#signal));
  }

  async readFolder(handle: Buffer) {
    const entries = await this.handles.listing(handle).next();
    for (const entry of entries) this.#learnOwners(entry);
    return entries.length > 0 ? { names: entries.map(toListed) } : undefined;
  }

  /** As in OpenSSH the last name need not exist, since clients ask about what they are about to make. */
  async realPath(path: string): Promise<string> {
    const { files } = this;
    const whole = await this.at(path);
    return files.realPath(whole).catch(async (error) => {
      if (!hasCode(error, 'not-found')) throw error;
      return files.paths.resolve(await files.realPath(files.paths.parent(whole)), files.paths.name(whole));
    });
  }

  async setOwnAttributes(path: string, changes: AttributeChanges): Promise<void> {
    const { files } = this;
    const whole = await this.at(path);
    if ((await files.lstat(whole)).kind !== 'link') return files.setAttributes(whole, changes);
    if (files.setLinkAttributes && changes.mode === undefined && changes.size === undefined)
      return files.setLinkAttributes(whole, changes);
    throw new HawserError('unsupported', 'That cannot be changed on a link.');
  }

  async volume(path: string): Promise<Decoded<typeof sftp.StatVolume.reply.body>> {
    const space = await this.files.space(path);
    if (!space) throw new HawserError('unsupported', 'The free space is not known.');
    const free = Math.floor(space.available / BLOCK_BYTES);
    return {
      blockSize: BLOCK_BYTES,
      fragmentSize: BLOCK_BYTES,
      blocks: Math.floor(space.total / BLOCK_BYTES),
      freeBlocks: free,
      availableBlocks: free,
      inodes: 0,
      freeInodes: 0,
      availableInodes: 0,
      volumeId: 0,
      flags: this.files.readOnly ? sftp.VOLUME_READ_ONLY : 0,
      longestName: 255,
    };
  }

  /** False if the source ended before the length that was asked for. */
  async copy(range: Decoded<typeof sftp.CopyData.body>): Promise<boolean> {
    const [source, target] = [this.handles.file(range.source), this.handles.file(range.target)];
    if (source === target) throw new HawserError('invalid-input', 'A handle cannot be copied into itself.');
    // The size is taken first, or a file that is copied onto its own end would grow for ever.
    const present = ((await source.stat()).size ?? Number.POSITIVE_INFINITY) - range.sourceOffset;
    const wanted = Math.min(range.length || present, present);
    let copied = 0;
    while (copied < wanted) {
      throwIfAborted(this.#signal);
      const chunks = await source.read(range.sourceOffset + copied, Math.min(COPY_BYTES, wanted - copied));
      if (chunks.length === 0) break;
      await target.write(range.targetOffset + copied, chunks);
      copied += lengthOfChunks(chunks);
    }
    return copied >= range.length;
  }

  closeAll(): Promise<void> {
    return this.handles.closeAll();
  }
}
