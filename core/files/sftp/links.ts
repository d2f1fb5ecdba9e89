/** Symbolic links, which servers other than OpenSSH get wrong in ways that could lose files. */
import type { SftpClient } from '../../sftp/client.ts';
import { Lstat, ReadLink, Remove, Stat, Status, Symlink } from '../../sftp/messages.ts';
import { SftpStatusError, unlessRefused } from '../../sftp/status-error.ts';
import type { LearnedBehavior } from '../../ssh/server-profile.ts';
import { hasCode } from '../../wire/errors.ts';
import type { Attributes } from '../file-system.ts';
import { posixPaths } from '../path-syntax.ts';
import { fromSftp } from './attributes.ts';
import { findInListing, unusedPath } from './lookup.ts';

export class SftpLinks {
  readonly #client: SftpClient;
  readonly #learned: LearnedBehavior;

  constructor(client: SftpClient) {
    this.#client = client;
    this.#learned = client.profile.learned;
    if (client.profile.sftpHas('reversesSymlinkPaths')) this.#learned.symlinkFollowsDraft = false;
  }

  /**
   * If a link were mistaken for a folder, deleting it would delete that folder's files, so READLINK is sent as well.
   */
  async lstat(path: string): Promise<Attributes> {
    const client = this.#client;
    const asked = client.request(Lstat, { path }).catch((error) => {
      // A server without links may not implement LSTAT.
      if (!hasCode(error, 'unsupported')) throw error;
      return client.request(Stat, { path });
    });
    if (client.profile.sftpHas('reportsLinks') || this.#learned.readsAnyLink) return fromSftp((await asked).attributes);
    const [answer, target] = await Promise.all([asked, this.#targetOf(path)]);
    const attributes = fromSftp(answer.attributes);
    if (target === undefined || attributes.kind === 'link') return attributes;
    const listed = (await unlessRefused(findInListing(client, path)))?.found;
    if (listed?.kind && listed.kind !== 'link') {
      this.#learned.readsAnyLink = true;
      return attributes;
    }
    this.#learned.seesThroughLinks = true;
    return { ...listed, kind: 'link' };
  }

  /** Refuses a rename that would move or replace what a link leads to. */
  async guardRename(paths: readonly string[]): Promise<void> {
    const found = await Promise.all(paths.map((path) => unlessRefused(this.lstat(path))));
    if (this.#learned.seesThroughLinks && found.some((attributes) => attributes?.kind === 'link')) {
      throw new SftpStatusError(Status.unsupported, 'it would act on what the link leads to');
    }
  }

  async make(path: string, target: string, spare = () => unusedPath(posixPaths.parent(path))): Promise<void> {
    const client = this.#client;
    this.#learned.symlinkFollowsDraft ??= await this.#learnOrder(spare(), spare());
    await client.request(
      Symlink,
      this.#learned.symlinkFollowsDraft ? { target: path, path: target } : { target, path },
    );
    await client.requestPath(ReadLink, { path }).catch((error) => {
      // A denied READLINK does not mean that the link was not created.
      if (hasCode(error, 'permission-denied')) return;
      throw error instanceof SftpStatusError ? new SftpStatusError(Status.unsupported, 'no link was made') : error;
    });
  }

  /**
   * Servers disagree on the order of SYMLINK's two paths, and a wrong guess makes a link where the target should be. So
   * the first try uses two new names in the link's folder, where either outcome is harmless.
   */
  async #learnOrder(path: string, target: string): Promise<boolean> {
    await this.#client.request(Symlink, { target, path });
    const reversed = (await this.#targetOf(target)) !== undefined;
    await unlessRefused(this.#client.request(Remove, { path: reversed ? target : path }));
    return reversed;
  }

  #targetOf(path: string): Promise<string | undefined> {
    return unlessRefused(this.#client.requestPath(ReadLink, { path }));
  }
}
