import type { SftpClient } from '../../sftp/client.ts';
import * as sftp from '../../sftp/messages.ts';
import { SftpStatusError, unlessRefused } from '../../sftp/status-error.ts';
import { abortable, throwIfAborted } from '../../system/async.ts';
import { hasCode } from '../../wire/errors.ts';
import { listingLimit, OPEN_ACTIONS } from '../file-errors.ts';
import type {
  AttributeChanges,
  Attributes,
  Capabilities,
  Entry,
  FileSystem,
  ListedFile,
  OpenFile,
  OpenMode,
  OpenOptions,
  Space,
} from '../file-system.ts';
import { posixPaths } from '../path-syntax.ts';
import type { AclKeeper } from '../shell/acl.ts';
import type { ServerChecksums } from '../shell/server-checksums.ts';
import { entryFromSftp, fromSftp, hasIncompletePair, ownerThenMode, toSftp } from './attributes.ts';
import { createWithFallbacks, mayRejectRequestForm } from './create-fallbacks.ts';
import { explain, type SftpAttempt } from './failures.ts';
import { SftpLinks } from './links.ts';
import { lookUpIndirectly } from './lookup.ts';
import { ListingCounts, omittedFolders } from './omissions.ts';
import { SftpOpenFile } from './sftp-open-file.ts';
import { type ChannelFiles, UploadChannels } from './upload-channels.ts';

const { read, write, create, truncate, exclusive } = sftp.OpenFlag;
const OPEN_FLAGS: Record<OpenMode, number> = {
  read,
  create: write | create | exclusive,
  overwrite: write | create | truncate,
  update: write,
};

export interface SftpFilesOptions {
  /** Who is logged in, for messages. */
  user: string;
  acls?: AclKeeper;
  checksums?: ServerChecksums;
  /** Opens another channel to the same files, where uploads may be spread over several. */
  openChannel?(): Promise<ChannelFiles>;
}

/** A server's files over SFTP. It owns the client. */
export class SftpFiles implements FileSystem {
  readonly paths = posixPaths;
  /** A capability is cleared if the server turns out not to support what it announced. */
  readonly capabilities: Capabilities;
  readonly #client: SftpClient;
  readonly #options: SftpFilesOptions;
  readonly #links: SftpLinks;
  readonly #channels: UploadChannels | undefined;

  constructor(client: SftpClient, options: SftpFilesOptions) {
    this.#client = client;
    this.#options = options;
    this.#links = new SftpLinks(client);
    const { openChannel } = options;
    const { profile } = client;
    const { cautious } = profile;
    const sequential = profile.has('objectStore');
    this.#channels = openChannel && new UploadChannels((...request) => this.#openHere(...request), openChannel);
    this.capabilities = {
      rename: true,
      atomicReplace: client.supports(sftp.PosixRename),
      randomAccess: !cautious && !sequential,
      flush: client.supports(sftp.Fsync),
      symbolicLinks: !cautious && !sequential && client.version === sftp.SFTP_VERSION,
      hardLinks: client.supports(sftp.HardLink),
      copyData: client.supports(sftp.CopyData),
      syntheticModes: profile.has('windows'),
      timeResolution: 1000,
      readBytes: client.limits.readBytes,
      writeBytes: client.limits.writeBytes,
      openFiles: cautious ? 1 : client.limits.openHandles,
    };
  }

  async home(): Promise<string> {
    const home = await unlessRefused(this.#client.home());
    // A Windows server may answer `C:/Users/me`, and a gateway `.` or not at all.
    return posixPaths.resolve('/', home ?? '/');
  }

  realPath(path: string): Promise<string> {
    return this.#try({ action: 'open', path }, async () => {
      const client = this.#client;
      const [tilde, user] = /^~([^/]*)/.exec(path) ?? [];
      if (tilde === undefined) return client.requestPath(sftp.RealPath, { path });
      if (client.supports(sftp.ExpandPath)) return client.requestPath(sftp.ExpandPath, { path });
      const home = user ? await client.requestPath(sftp.HomeDirectory, { user }) : await this.home();
      return client.requestPath(sftp.RealPath, { path: posixPaths.resolve(home, `.${path.slice(tilde.length)}`) });
    });
  }

  stat(path: string): Promise<Attributes> {
    return this.#stat(path).catch((refusal) => this.#lookUpIndirectly(sftp.Stat, path, refusal));
  }

  lstat(path: string): Promise<Attributes> {
    return this.#links.lstat(path).catch((refusal) => this.#lookUpIndirectly(sftp.Lstat, path, refusal));
  }

  #lookUpIndirectly(request: typeof sftp.Stat, path: string, refusal: unknown): Promise<Attributes> {
    return this.#try({ action: 'open', path }, () => lookUpIndirectly(this.#client, request, path, refusal));
  }

  async #stat(path: string): Promise<Attributes> {
    return fromSftp((await this.#client.request(sftp.Stat, { path })).attributes);
  }

  async *list(path: string, signal?: AbortSignal, onOmitted?: (folders: number) => void): AsyncIterable<Entry[]> {
    throwIfAborted(signal);
    const client = this.#client;
    const limit = listingLimit(path);
    const counts = onOmitted && client.profile.sftpHas('listsLinkCounts') ? new ListingCounts() : undefined;
    const othersOpen = client.openHandles > 0;
    const listing = client.list(path);
    let silent = true;
    try {
      for (; ; silent = false) {
        const { done, value } = await abortable(listing.next(), signal);
        if (done) break;
        counts?.add(value);
        const names = value.filter(({ name }) => name !== '.' && name !== '..');
        limit(names);
        if (names.length > 0) yield names.map(entryFromSftp);
      }
      if (silent) await abortable(this.#assertEnterable(path), signal);
      const omitted = counts?.surplus && (await abortable(omittedFolders(client, path, counts), signal));
      if (omitted) onOmitted?.(omitted);
    } catch (thrown) {
      throw await this.#explain(thrown, { action: 'list', path, needs: 'folder', othersOpen: othersOpen && silent });
    } finally {
      const closed = listing.return(undefined);
      // A cancelled listing does not wait for a server that may have stalled.
      if (!signal?.aborted) await closed;
    }
  }

  /**
   * For a folder that may be read but not entered, OpenSSH lists nothing, not even `.` and `..`, and reports no error.
   */
  async #assertEnterable(path: string): Promise<void> {
    await this.#stat(posixPaths.join(path, '.')).catch((error) => {
      if (!(error instanceof SftpStatusError) || hasCode(error, 'permission-denied')) throw error;
    });
  }

  open(path: string, mode: OpenMode, options: OpenOptions = {}): Promise<OpenFile> {
    return options.spread && this.#channels
      ? this.#channels.open(path, mode, options)
      : this.#openHere(path, mode, options);
  }

  async #openHere(
    path: string,
    mode: OpenMode,
    { permissions, expectedSize, append }: OpenOptions = {},
  ): Promise<OpenFile> {
    const client = this.#client;
    const empty = mode === 'create' || mode === 'overwrite';
    let othersOpen = false;
    try {
      const seenFree =
        mode === 'create' && !client.profile.sftpHas('refusesToReplace') && (await this.#assertNameFree(path));
      othersOpen = client.openHandles > 0;
      const { learned } = client.profile;
      const appending = append && mode === 'update' ? sftp.OpenFlag.append : 0;
      const flags = OPEN_FLAGS[seenFree && learned.refusesExclusiveCreate ? 'overwrite' : mode] | appending;
      const attributes = empty && !learned.refusesModes ? { mode: permissions } : {};
      const { handle } = await client.request(sftp.Open, { path, flags, attributes }).catch((refusal) => {
        if (!empty) throw refusal;
        return createWithFallbacks(client, { path, flags, mode: attributes.mode, seenFree, othersOpen }, refusal);
      });
      return new SftpOpenFile(handle, {
        client,
        capabilities: this.capabilities,
        writesTo: empty ? 'empty-file' : appending ? 'end-of-file' : 'offset',
        expectedSize,
        explain: (thrown, action) =>
          this.#explain(thrown, { action, path, needs: action === 'read' ? 'file' : undefined }),
      });
    } catch (thrown) {
      const needs = mode === 'create' ? 'nothing' : 'file';
      throw await this.#explain(thrown, { action: OPEN_ACTIONS[mode], path, needs, othersOpen });
    }
  }

  makeFolder(path: string, permissions?: number): Promise<void> {
    const client = this.#client;
    const { learned } = client.profile;
    return this.#try({ action: 'create', path, needs: 'nothing' }, async () => {
      if (!client.profile.sftpHas('refusesToReplace')) await this.#assertNameFree(path);
      const mode = learned.refusesModes ? undefined : permissions;
      await client.request(sftp.MakeDir, { path, attributes: { mode } }).catch(async (refusal) => {
        if (mode === undefined || !mayRejectRequestForm(refusal)) throw refusal;
        await client.request(sftp.MakeDir, { path, attributes: {} });
        // On OpenSSH the first refusal had another cause, such as a name that has since become free.
        learned.refusesModes = !client.profile.sftpHas('acceptsCreateOptions');
      });
    });
  }

  /**
   * Servers other than OpenSSH may replace an existing entry whatever the request says. Resolves to whether the name
   * was confirmed free.
   */
  async #assertNameFree(path: string): Promise<boolean> {
    try {
      await this.#links.lstat(path);
    } catch (error) {
      if (!(error instanceof SftpStatusError)) throw error;
      return hasCode(error, 'not-found');
    }
    throw new SftpStatusError(sftp.Status.alreadyExists, 'it exists');
  }

  removeFile(path: string): Promise<void> {
    return this.#try({ action: 'delete', path, needs: 'file' }, async () => {
      await this.#client.request(sftp.Remove, { path }).catch(async (refusal) => {
        // Some servers answer a bare "Failure" for a missing file.
        if (hasCode(refusal, 'file-failure')) await this.lstat(path);
        throw refusal;
      });
    });
  }

  removeFolder(path: string): Promise<void> {
    return this.#try({ action: 'delete', path, needs: 'empty-folder' }, async () => {
      // Some servers would remove a file with this request too.
      const kind = this.#client.profile.sftpHas('removesOnlyFolders')
        ? undefined
        : (await unlessRefused(this.#links.lstat(path)))?.kind;
      if (kind && kind !== 'folder') throw new SftpStatusError(sftp.Status.notADirectory, 'it is no folder');
      await this.#client.request(sftp.RemoveDir, { path });
    });
  }

  async rename(from: string, to: string, { replace = false } = {}): Promise<void> {
    try {
      if (!this.#client.profile.sftpHas('refusesToReplace')) {
        await Promise.all([
          replace || this.#assertNameFree(to),
          this.#links.guardRename(replace ? [from, to] : [from]),
        ]);
      }
      await (replace ? this.#replace(from, to) : this.#client.request(sftp.Rename, { from, to }));
    } catch (thrown) {
      throw await this.#explain(thrown, { action: 'rename', path: from, to, needs: replace ? 'file' : 'nothing' });
    }
  }

  #replace(from: string, to: string): Promise<void> {
    return this.#client.request(sftp.PosixRename, { from, to }).catch((error) => {
      if (hasCode(error, 'unsupported')) this.capabilities.atomicReplace = false;
      throw error;
    });
  }

  readLink(path: string): Promise<string> {
    return this.#try({ action: 'read', path }, () => this.#client.requestPath(sftp.ReadLink, { path }));
  }

  makeLink(path: string, target: string, spare?: () => string): Promise<void> {
    return this.#try({ action: 'create', path, needs: 'nothing' }, () => this.#links.make(path, target, spare));
  }

  makeHardLink(path: string, existing: string): Promise<void> {
    return this.#try({ action: 'create', path, needs: 'nothing' }, async () => {
      await this.#client.request(sftp.HardLink, { existing, path });
      // rclone reports success but does nothing.
      const made = this.#client.profile.sftpHas('makesHardLinks') || (await unlessRefused(this.#stat(path)));
      if (!made) throw new SftpStatusError(sftp.Status.unsupported, 'no link was made');
    }).catch(async (error) => {
      // Finds out which of the two paths is missing.
      if (hasCode(error, 'not-found')) await this.lstat(existing);
      throw error;
    });
  }

  setAttributes(path: string, changes: AttributeChanges): Promise<void> {
    return this.#try({ action: 'change', path }, async () => {
      const present = hasIncompletePair(changes) ? await this.#stat(path) : undefined;
      for (const step of ownerThenMode(changes))
        await this.#client.request(sftp.SetStat, { path, attributes: toSftp(step, present) });
    });
  }

  async keepAcl(old: string, replacement: string): Promise<boolean> {
    return this.#options.acls?.keep(old, replacement) ?? true;
  }

  async space(path: string): Promise<Space | undefined> {
    const volume = await unlessRefused(this.#client.request(sftp.StatVolume, { path }));
    if (!volume?.blocks) return undefined;
    const unit = volume.fragmentSize || volume.blockSize;
    return { total: volume.blocks * unit, available: volume.availableBlocks * unit };
  }

  async checksum(path: string, signal?: AbortSignal, length?: number): Promise<string | undefined> {
    const { checksums } = this.#options;
    return checksums && abortable(checksums.of(this, path, length), signal);
  }

  async checksums(listed: readonly ListedFile[], signal?: AbortSignal): Promise<string[] | undefined> {
    const { checksums } = this.#options;
    return checksums && abortable(checksums.ofMany(this, listed), signal);
  }

  close(): void {
    this.#client.close();
    this.#channels?.close();
    this.#options.checksums?.close();
    this.#options.acls?.close();
  }

  #explain(thrown: unknown, attempt: SftpAttempt) {
    return explain(this.#client, this.#options.user, thrown, attempt);
  }

  #try<Value>(attempt: SftpAttempt, work: () => Promise<Value>): Promise<Value> {
    return work().catch(async (thrown) => {
      throw await this.#explain(thrown, attempt);
    });
  }
}
