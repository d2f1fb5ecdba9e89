import type { SessionOpener } from '../../ssh/session-types.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { hasCode } from '../../wire/errors.ts';
import { nameFromBytes } from '../../wire/names.ts';
import type { Attributes, FileSystem, ListedFile } from '../file-system.ts';
import { listAll } from '../walk-tree.ts';
import { RemoteShell, runsCommands } from './remote-shell.ts';

/** Hashes its input, or the files named, with whichever tool the system has: GNU and BusyBox, macOS, the BSDs, or anything else. */
export const SHA256_FUNCTION = `digest() {
  for tool in sha256sum 'shasum -a 256' 'sha256 -r' 'openssl dgst -sha256 -r'; do
    if command -v "\${tool%% *}" >/dev/null 2>&1; then $tool "$@"; return; fi
  done
  return 1
}`;

export function digestScript(path: string, length?: number): string {
  if (length === undefined) return `digest <${shellQuote(path)}`;
  // A pipeline hides a failure of its first command, and some systems' head has no -c.
  return `head -c 1 </dev/null && { head -c ${length} | digest; } <${shellQuote(path)}`;
}

export function digestIn(output: string): string | undefined {
  return /\b[0-9a-f]{64}\b/.exec(output)?.[0];
}

export const quotePaths = (files: readonly ListedFile[]) => files.map(({ path }) => shellQuote(path)).join(' ');

/** One digest for each file, or undefined: a tool that prints a line break in a name unescaped could misalign them. */
export function digestsIn(output: Buffer, count: number): string[] | undefined {
  const digests = output.toString('latin1').match(/(?<=^\\?)[0-9a-f]{64}(?= )/gm);
  return digests?.length === count ? digests : undefined;
}

const IDENTITY_FUNCTION = `identity() { stat -L -c '%s %Y' "$@" 2>/dev/null || stat -L -f '%z %m' "$@"; }`;

const identityOf = ({ size, modified = Number.NaN }: Attributes) => `${size} ${modified / 1000}`;

/**
 * SHA-256 by a command on an SFTP server. The shell may see another root than SFTP does (a NAS, a chroot), so a digest
 * counts only if both see the same root folder, and a file of the same size and time.
 */
export class ServerChecksums {
  readonly #opener: SessionOpener;
  readonly #shell: RemoteShell;
  #usable: Promise<boolean> | undefined;

  constructor(opener: SessionOpener) {
    // Reading the file back is better than a second login.
    this.#opener = { openSession: (request) => opener.openSession({ ...request, optional: true }) };
    this.#shell = new RemoteShell(this.#opener, `${SHA256_FUNCTION}\n${IDENTITY_FUNCTION}`);
  }

  async of(files: FileSystem, path: string, length?: number): Promise<string | undefined> {
    const attributes = await files.stat(path);
    if (attributes.kind !== 'file') return undefined;
    const part = length === attributes.size ? undefined : length;
    const script = `[ "$(identity ${shellQuote(path)})" = '${identityOf(attributes)}' ] && ${digestScript(path, part)}`;
    const output = await this.#run(files, script);
    return output && digestIn(output.toString());
  }

  async ofMany(files: FileSystem, listed: readonly ListedFile[]): Promise<string[] | undefined> {
    const identities = listed.map(identityOf).join('\n');
    const script = `set -- ${quotePaths(listed)}; [ "$(identity "$@")" = '${identities}' ] && digest "$@"`;
    const output = await this.#run(files, script);
    return output && digestsIn(output, listed.length);
  }

  async #run(files: FileSystem, script: string): Promise<Buffer | undefined> {
    try {
      this.#usable ??= this.#seesSameRoot(files);
      if (!(await this.#usable)) return undefined;
      const { succeeded, output } = await this.#shell.run(script);
      return succeeded ? output : undefined;
    } catch (error) {
      if (hasCode(error, 'closed')) throw error;
      if (hasCode(error, 'channel-refused')) this.#usable = undefined;
      // For example, there is no channel to spare. If the whole connection is gone, the next SFTP request reports that.
      return undefined;
    }
  }

  async #seesSameRoot(files: FileSystem): Promise<boolean> {
    if (!(await runsCommands(this.#opener))) return false;
    const [{ output }, root, entries] = await Promise.all([
      this.#shell.run('identity / && ls -A /'),
      files.stat('/'),
      listAll(files, '/'),
    ]);
    const [identity, ...names] = nameFromBytes(output).trimEnd().split('\n');
    const listed = entries.map(({ name }) => name);
    return identity === identityOf(root) && names.sort().join('/') === listed.sort().join('/');
  }

  close(): void {
    this.#shell.close();
  }
}
