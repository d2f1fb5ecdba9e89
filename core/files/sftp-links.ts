/** Symbolic links, which servers other than OpenSSH get wrong in ways that would cost files. */
import { randomBytes } from 'node:crypto';
import type { SftpClient } from '../sftp/client.ts';
import { Lstat, ReadLink, Remove, Stat, Status, Symlink } from '../sftp/messages.ts';
import { Refusal, unlessRefused } from '../sftp/refusal.ts';
import { hasCode } from '../wire/errors.ts';
import { listingLimit } from './file-errors.ts';
import type { Attributes } from './file-system.ts';
import { posixPaths } from './path-syntax.ts';
import { entryFromSftp, fromSftp } from './sftp-attributes.ts';

const unusedPath = (folder: string) => posixPaths.join(folder, `.hawser-${randomBytes(6).toString('hex')}-link`);

export class SftpLinks {
  readonly #client: SftpClient;
  /** Whether SYMLINK's paths come in the draft's order, once that is known. */
  #followsDraft: boolean | undefined;
  /** The server has been seen to take a link for what it leads to, as ProFTPD does in LSTAT and RENAME. */
  #seesThroughLinks = false;
  /** The server has been seen to answer READLINK for what is no link. */
  #readsAnyLink = false;

  constructor(client: SftpClient) {
    this.#client = client;
    if (client.isOpenSsh) this.#followsDraft = false;
  }

  /** A link that passed for a folder would have that folder's files deleted with it, so READLINK is asked as well. */
  async lstat(path: string): Promise<Attributes> {
    const client = this.#client;
    const asked = client.ask(Lstat, { path }).catch((error) => {
      // A server without links may see no need for LSTAT.
      if (!hasCode(error, 'unsupported')) throw error;
      return client.ask(Stat, { path });
    });
    if (client.isOpenSsh || this.#readsAnyLink) return fromSftp((await asked).attributes);
    const [answer, target] = await Promise.all([asked, this.#targetOf(path)]);
    const attributes = fromSftp(answer.attributes);
    if (target === undefined || attributes.kind === 'link') return attributes;
    const listed = await unlessRefused(this.#listed(path));
    if (listed?.kind && listed.kind !== 'link') {
      this.#readsAnyLink = true;
      return attributes;
    }
    this.#seesThroughLinks = true;
    return { ...listed, kind: 'link' };
  }

  /** Refuses a rename that would move or replace what a link leads to. */
  async guardRename(paths: readonly string[]): Promise<void> {
    const found = await Promise.all(paths.map((path) => unlessRefused(this.lstat(path))));
    if (this.#seesThroughLinks && found.some((attributes) => attributes?.kind === 'link')) {
      throw new Refusal(Status.unsupported, 'it would act on what the link leads to');
    }
  }

  async make(path: string, target: string, spare = () => unusedPath(posixPaths.parent(path))): Promise<void> {
    const client = this.#client;
    this.#followsDraft ??= await this.#learnOrder(spare(), spare());
    await client.ask(Symlink, this.#followsDraft ? { target: path, path: target } : { target, path });
    await client.askPath(ReadLink, { path }).catch((error) => {
      // Being forbidden to look says nothing against the link.
      if (hasCode(error, 'permission-denied')) return;
      throw error instanceof Refusal ? new Refusal(Status.unsupported, 'no link was made') : error;
    });
  }

  /**
   * Servers disagree on the order of SYMLINK's two paths, and a wrong guess makes a link where the target should be. So
   * the first try uses two new names in the link's folder, where either outcome is harmless.
   */
  async #learnOrder(path: string, target: string): Promise<boolean> {
    await this.#client.ask(Symlink, { target, path });
    const reversed = (await this.#targetOf(target)) !== undefined;
    await unlessRefused(this.#client.ask(Remove, { path: reversed ? target : path }));
    return reversed;
  }

  #targetOf(path: string): Promise<string | undefined> {
    return unlessRefused(this.#client.askPath(ReadLink, { path }));
  }

  async #listed(path: string): Promise<Attributes | undefined> {
    const [folder, wanted] = [posixPaths.parent(path), posixPaths.name(path)];
    const count = listingLimit(folder);
    for await (const names of this.#client.list(folder)) {
      count(names);
      const found = names.find(({ name }) => name === wanted);
      if (!found) continue;
      const { name: _, ...attributes } = entryFromSftp(found);
      return attributes;
    }
    return undefined;
  }
}
