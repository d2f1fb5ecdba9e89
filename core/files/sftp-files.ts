import type { SftpAttributes } from '../sftp/attributes.ts';
import type { SftpClient } from '../sftp/client.ts';
import * as sftp from '../sftp/messages.ts';
import { Refusal, unlessRefused } from '../sftp/refusal.ts';
import { abortable, throwIfAborted } from '../system/async.ts';
import { hasCode } from '../wire/errors.ts';
import { listingLimit, OPEN_ACTIONS } from './file-errors.ts';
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
} from './file-system.ts';
import { posixPaths } from './path-syntax.ts';
import type { ServerChecksums } from './server-checksums.ts';
import { entryFromSftp, fromSftp, isHalfAPair, ownerThenMode, toSftp } from './sftp-attributes.ts';
import { explain, type SftpAttempt } from './sftp-failures.ts';
import { SftpLinks } from './sftp-links.ts';
import { SftpOpenFile } from './sftp-open-file.ts';
import { type LaneFiles, UploadLanes } from './upload-lanes.ts';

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
  /** One handle, one read at a time, and no links. */
  cautious?: boolean;
  /** The server stores files as streams, which cannot be written out of order, and has no links. */
  sequential?: boolean;
  checksums?: ServerChecksums;
  /** Opens another channel to the same files, where uploads may be spread over several. */
  openLane?(): Promise<LaneFiles>;
}

/** A server's files over SFTP. It owns the client. */
export class SftpFiles implements FileSystem {
  readonly paths = posixPaths;
  /** A capability is withdrawn if the server turns out not to have what it announced. */
  readonly capabilities: Capabilities;
  readonly #client: SftpClient;
  readonly #options: SftpFilesOptions;
  readonly #links: SftpLinks;
  readonly #lanes: UploadLanes | undefined;
  #refusesModes = false;

  constructor(client: SftpClient, options: SftpFilesOptions) {
    this.#client = client;
    this.#options = options;
    this.#links = new SftpLinks(client);
    const { cautious = false, sequential = false, openLane } = options;
    this.#lanes = openLane && new UploadLanes((...request) => this.#openHere(...request), openLane);
    this.capabilities = {
      rename: true,
      atomicReplace: client.supports(sftp.PosixRename),
      randomAccess: !cautious && !sequential,
      flush: client.supports(sftp.Fsync),
      symbolicLinks: !cautious && !sequential && client.version === sftp.SFTP_VERSION,
      hardLinks: client.supports(sftp.HardLink),
      copyData: client.supports(sftp.CopyData),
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
      if (tilde === undefined) return client.askPath(sftp.RealPath, { path });
      if (client.supports(sftp.ExpandPath)) return client.askPath(sftp.ExpandPath, { path });
      const home = user ? await client.askPath(sftp.HomeDirectory, { user }) : await this.home();
      return client.askPath(sftp.RealPath, { path: posixPaths.resolve(home, `.${path.slice(tilde.length)}`) });
    });
  }

  stat(path: string): Promise<Attributes> {
    return this.#try({ action: 'open', path }, () => this.#stat(path));
  }

  lstat(path: string): Promise<Attributes> {
    return this.#try({ action: 'open', path }, () => this.#links.lstat(path));
  }

  async #stat(path: string): Promise<Attributes> {
    return fromSftp((await this.#client.ask(sftp.Stat, { path })).attributes);
  }

  async *list(path: string, signal?: AbortSignal): AsyncIterable<Entry[]> {
    throwIfAborted(signal);
    const count = listingLimit(path);
    const listing = this.#client.list(path);
    try {
      for (let silent = true; ; silent = false) {
        const { done, value } = await abortable(listing.next(), signal);
        if (done) return silent ? await abortable(this.#insistOnEntering(path), signal) : undefined;
        const names = value.filter(({ name }) => name !== '.' && name !== '..');
        count(names);
        if (names.length > 0) yield names.map(entryFromSftp);
      }
    } catch (thrown) {
      throw await this.#explain(thrown, { action: 'list', path, needs: 'folder' });
    } finally {
      const closed = listing.return(undefined);
      // A cancelled listing does not wait for a server that may have stalled.
      if (!signal?.aborted) await closed;
    }
  }

  /** Of a folder that may be read but not entered, OpenSSH lists nothing, not even the dots, and reports no error. */
  async #insistOnEntering(path: string): Promise<void> {
    await this.#stat(posixPaths.join(path, '.')).catch((error) => {
      if (!(error instanceof Refusal) || hasCode(error, 'permission-denied')) throw error;
    });
  }

  open(path: string, mode: OpenMode, options: OpenOptions = {}): Promise<OpenFile> {
    return options.spread && this.#lanes ? this.#lanes.open(path, mode, options) : this.#openHere(path, mode, options);
  }

  async #openHere(
    path: string,
    mode: OpenMode,
    { permissions, expectedSize, append }: OpenOptions = {},
  ): Promise<OpenFile> {
    const client = this.#client;
    const flags = OPEN_FLAGS[mode] | (append && mode === 'update' ? sftp.OpenFlag.append : 0);
    try {
      const checked = mode === 'create' && !client.isOpenSsh && (await this.#insistOnFreeName(path));
      const { handle } = await this.#withMode(flags & create ? permissions : undefined, (attributes, again) =>
        // The first try may have made the file before it tripped over the mode.
        client.ask(sftp.Open, { path, flags: again && checked ? OPEN_FLAGS.overwrite : flags, attributes }),
      );
      return new SftpOpenFile(handle, {
        client,
        capabilities: this.capabilities,
        cautious: this.#options.cautious ?? false,
        expectedSize,
        explain: (thrown, action) =>
          this.#explain(thrown, { action, path, needs: action === 'read' ? 'file' : undefined }),
      });
    } catch (thrown) {
      throw await this.#explain(thrown, {
        action: OPEN_ACTIONS[mode],
        path,
        needs: mode === 'create' ? 'nothing' : 'file',
      });
    }
  }

  makeFolder(path: string, permissions?: number): Promise<void> {
    return this.#try({ action: 'create', path, needs: 'nothing' }, async () => {
      if (!this.#client.isOpenSsh) await this.#insistOnFreeName(path);
      await this.#withMode(permissions, (attributes) => this.#client.ask(sftp.MakeDir, { path, attributes }));
    });
  }

  /** Some servers refuse any request that carries a mode, and take the same one without. */
  #withMode<Value>(mode: number | undefined, send: (attributes: SftpAttributes, again: boolean) => Promise<Value>) {
    if (mode === undefined || this.#refusesModes) return send({}, false);
    return send({ mode }, false).catch(async (error) => {
      if (!(error instanceof Refusal) || !hasCode(error, 'permission-denied', 'unsupported', 'file-failure'))
        throw error;
      const value = await send({}, true);
      // OpenSSH's first answer was about something else, such as a name that has since come free.
      this.#refusesModes = !this.#client.isOpenSsh;
      return value;
    });
  }

  /** Servers but OpenSSH may replace what is there, whatever the request says. Resolves to whether the name was seen free. */
  async #insistOnFreeName(path: string): Promise<boolean> {
    try {
      await this.lstat(path);
    } catch (error) {
      if (hasCode(error, 'connection-lost', 'closed')) throw error;
      return hasCode(error, 'not-found');
    }
    throw new Refusal(sftp.Status.alreadyExists, 'it exists');
  }

  removeFile(path: string): Promise<void> {
    return this.#try({ action: 'delete', path, needs: 'file' }, async () => {
      await this.#client.ask(sftp.Remove, { path });
    });
  }

  removeFolder(path: string): Promise<void> {
    return this.#try({ action: 'delete', path, needs: 'empty-folder' }, async () => {
      // Some servers would remove a file just as readily.
      const kind = this.#client.isOpenSsh ? undefined : (await unlessRefused(this.#links.lstat(path)))?.kind;
      if (kind && kind !== 'folder') throw new Refusal(sftp.Status.notADirectory, 'it is no folder');
      await this.#client.ask(sftp.RemoveDir, { path });
    });
  }

  async rename(from: string, to: string, { replace = false } = {}): Promise<void> {
    try {
      if (!this.#client.isOpenSsh) {
        await Promise.all([
          replace || this.#insistOnFreeName(to),
          this.#links.guardRename(replace ? [from, to] : [from]),
        ]);
      }
      await (replace ? this.#replace(from, to) : this.#client.ask(sftp.Rename, { from, to }));
    } catch (thrown) {
      throw await this.#explain(thrown, { action: 'rename', path: from, to, needs: replace ? 'file' : 'nothing' });
    }
  }

  #replace(from: string, to: string): Promise<void> {
    return this.#client.ask(sftp.PosixRename, { from, to }).catch((error) => {
      if (hasCode(error, 'unsupported')) this.capabilities.atomicReplace = false;
      throw error;
    });
  }

  readLink(path: string): Promise<string> {
    return this.#try({ action: 'read', path }, () => this.#client.askPath(sftp.ReadLink, { path }));
  }

  makeLink(path: string, target: string, spare?: () => string): Promise<void> {
    return this.#try({ action: 'create', path, needs: 'nothing' }, () => this.#links.make(path, target, spare));
  }

  makeHardLink(path: string, existing: string): Promise<void> {
    return this.#try({ action: 'create', path, needs: 'nothing' }, async () => {
      await this.#client.ask(sftp.HardLink, { existing, path });
      // rclone agrees, and does nothing.
      const made = this.#client.isOpenSsh || (await unlessRefused(this.#stat(path)));
      if (!made) throw new Refusal(sftp.Status.unsupported, 'no link was made');
    }).catch(async (error) => {
      // Says which of the two is missing.
      if (hasCode(error, 'not-found')) await this.lstat(existing);
      throw error;
    });
  }

  setAttributes(path: string, changes: AttributeChanges): Promise<void> {
    return this.#try({ action: 'change', path }, async () => {
      const present = isHalfAPair(changes) ? await this.#stat(path) : undefined;
      for (const step of ownerThenMode(changes))
        await this.#client.ask(sftp.SetStat, { path, attributes: toSftp(step, present) });
    });
  }

  async space(path: string): Promise<Space | undefined> {
    const volume = await unlessRefused(this.#client.ask(sftp.StatVolume, { path }));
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
    this.#lanes?.close();
    this.#options.checksums?.close();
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
