import type { SessionOpener } from '../../ssh/session-types.ts';
import { abortable } from '../../system/async.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { type Attempt, OPEN_ACTIONS } from '../file-errors.ts';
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
import { AclKeeper } from './acl.ts';
import {
  type CommandChannel,
  CommandChannels,
  CommandError,
  type CommandOptions,
  filesAtOnce,
  withFileErrors,
} from './command-channel.ts';
import { MAX_GREETING_BYTES, newMarker, RemoteShell } from './remote-shell.ts';
import { digestIn, digestScript, digestsIn, quotePaths } from './server-checksums.ts';
import {
  asFirstLine,
  changeScript,
  octalMode,
  outputLine,
  parseAttributes,
  parseListing,
  parseSpace,
  quotePath,
  RUN_FIRST_LINE,
  SHELL_FUNCTIONS,
} from './shell-scripts.ts';
import { type Sink, type Source, STREAMED, StreamedFile } from './streamed-file.ts';

const CAPABILITIES: Omit<Capabilities, 'openFiles'> = {
  ...STREAMED,
  rename: true,
  atomicReplace: true,
  flush: true,
  symbolicLinks: true,
  hardLinks: true,
  copyData: true,
};

/** Shell arithmetic for the bits that the umask leaves of `permissions`, printed in octal. */
const printMode = (permissions: number) => `printf %o $((${octalMode(permissions)} & ~0$(umask)))`;

/** Checks or creates the file. For a new one with `permissions` it prints the mode that the file must end up with. */
function openScript(path: string, mode: OpenMode, permissions?: number): string {
  const file = quotePath(path);
  if (mode === 'read' || mode === 'update') {
    const test = mode === 'read' ? '-r' : '-w';
    return `no_folder ${file}; ls -ldL ${file} >/dev/null && { [ ${test} ${file} ] || fail 'Permission denied'; }`;
  }
  const guard = mode === 'create' ? `vacant ${file}; set -C` : `no_folder ${file}`;
  // Until it is closed the file stays private and writable, because each stream opens it anew.
  const privately = permissions === undefined ? '' : `[ -e ${file} ] || { ${printMode(permissions)}; umask 077; };`;
  return `${guard}; ${privately} true >${file}`;
}

/**
 * A host's files through shell commands. One shell handles names and attributes; each file's data has its own channel.
 */
export class ShellFiles implements FileSystem {
  readonly paths = posixPaths;
  readonly capabilities: Capabilities;
  readonly #user: string;
  readonly #shell: RemoteShell;
  readonly #channels: CommandChannels;
  readonly #acls = new AclKeeper({ run: async (script) => (await this.#shell.run(script)).output });
  readonly #marker = newMarker();

  constructor(opener: SessionOpener, options: CommandOptions) {
    this.capabilities = { ...CAPABILITIES, openFiles: filesAtOnce(options) };
    this.#user = options.user;
    this.#shell = new RemoteShell(opener, SHELL_FUNCTIONS);
    this.#channels = new CommandChannels(opener, options.bulk);
  }

  home(): Promise<string> {
    return this.realPath('~');
  }

  async realPath(path: string): Promise<string> {
    const [, tilde, rest = ''] = /^(~[\w.-]*)(?:\/(.*))?$/s.exec(path) ?? [];
    const place = tilde ? `${tilde}/${shellQuote(rest || '.')}` : quotePath(path);
    return outputLine(await this.#run({ action: 'open', path }, `real ${place}`));
  }

  async stat(path: string): Promise<Attributes> {
    // BSD's stat describes a dangling link itself rather than fail.
    const script = `[ -e ${quotePath(path)} ] || { ls -ldL ${quotePath(path)}; exit 1; }; describe -L ${quotePath(path)}`;
    return parseAttributes(await this.#run({ action: 'open', path }, script));
  }

  async lstat(path: string): Promise<Attributes> {
    return parseAttributes(await this.#run({ action: 'open', path }, `describe ${quotePath(path)}`));
  }

  async *list(path: string, signal?: AbortSignal): AsyncIterable<Entry[]> {
    const entries = parseListing(
      await abortable(this.#run({ action: 'list', path }, `list ${quotePath(path)}`), signal),
    );
    if (entries.length > 0) yield entries;
  }

  async open(path: string, mode: OpenMode, { permissions, append }: OpenOptions = {}): Promise<OpenFile> {
    let finalMode = String(await this.#run({ action: OPEN_ACTIONS[mode], path }, openScript(path, mode, permissions)));
    return new StreamedFile({
      user: this.#user,
      path,
      readFrom: (position) => this.#readFrom(path, position),
      writeFrom: (position) => {
        if (append) return this.#sink(`cat >>${quotePath(path)}`);
        const seek = position === 0 ? '' : `dd if=/dev/null bs=1 seek=${position} conv=notrunc &&`;
        return this.#sink(`{ ${seek} cat; } 1<>${quotePath(path)}`);
      },
      copyFrom: async (source) => (await this.#sink(`cat <${quotePath(source)} 1<>${quotePath(path)}`)).finish(),
      stat: () => this.stat(path),
      setAttributes: async (changes) => {
        await this.setAttributes(path, changes);
        if (changes.mode !== undefined) finalMode = '';
      },
      flush: () => this.#do({ action: 'write to', path }, `sync ${quotePath(path)}`),
      // A disk without modes refuses this, but the file has still been written.
      complete: async () =>
        void (finalMode && (await this.#shell.run(`chmod ${shellQuote(finalMode)} ${quotePath(path)}`))),
    });
  }

  #start<Value>(script: string, prepare: (channel: CommandChannel) => Promise<Value>): Promise<Value> {
    return this.#channels.start(RUN_FIRST_LINE, async (channel) => {
      await channel.send([asFirstLine(script)]);
      return prepare(channel);
    });
  }

  #readFrom(path: string, position: number): Promise<Source> {
    const reader = position === 0 ? 'cat' : `tail -c +${position + 1}`;
    return this.#start(`{ printf ${this.#marker}; exec ${reader}; } <${quotePath(path)}`, async (channel) => {
      await channel.takeUntil(this.#marker, MAX_GREETING_BYTES);
      const take = async (length: number) => {
        const chunks = await channel.take(length);
        if (lengthOfChunks(chunks) < length) await channel.succeeded();
        return chunks;
      };
      return { take, close: () => channel.close() };
    });
  }

  #sink(script: string): Promise<Sink> {
    return this.#start(`${script} && printf ${this.#marker}`, async (channel) => ({
      send: (chunks) => channel.send(chunks),
      finish: async () => {
        channel.endInput();
        await channel
          .takeUntil(this.#marker, MAX_GREETING_BYTES)
          .then(() => channel.succeeded())
          .finally(() => channel.close());
      },
      close: () => channel.close(),
    }));
  }

  makeFolder(path: string, permissions?: number): Promise<void> {
    const mode =
      permissions === undefined ? '' : `umask $(printf %o $((0777 & (~${octalMode(permissions)} | 0$(umask)))));`;
    return this.#do({ action: 'create', path }, `${mode} mkdir ${quotePath(path)}`);
  }

  removeFile(path: string): Promise<void> {
    const file = quotePath(path);
    return this.#do({ action: 'delete', path }, `[ -L ${file} ] || no_folder ${file}; ls -ld ${file} && rm -f ${file}`);
  }

  removeFolder(path: string): Promise<void> {
    return this.#do({ action: 'delete', path }, `rmdir ${quotePath(path)}`);
  }

  rename(from: string, to: string, { replace = false } = {}): Promise<void> {
    const guard = replace ? '' : `vacant ${quotePath(to)};`;
    return this.#do({ action: 'rename', path: from, to }, `${guard} replace ${quotePath(from)} ${quotePath(to)}`);
  }

  async readLink(path: string): Promise<string> {
    const script = `ls -ld ${quotePath(path)} >/dev/null && readlink ${quotePath(path)}`;
    return outputLine(await this.#run({ action: 'read', path }, script));
  }

  makeLink(path: string, target: string): Promise<void> {
    return this.#do(
      { action: 'create', path },
      `vacant ${quotePath(path)}; ln -s -- ${shellQuote(target)} ${quotePath(path)}`,
    );
  }

  async makeHardLink(path: string, existing: string): Promise<void> {
    await this.lstat(existing);
    await this.#do(
      { action: 'create', path },
      `vacant ${quotePath(path)}; ln ${quotePath(existing)} ${quotePath(path)}`,
    );
  }

  setAttributes(path: string, changes: AttributeChanges): Promise<void> {
    return this.#do({ action: 'change', path }, changeScript(path, changes));
  }

  async space(path: string): Promise<Space | undefined> {
    return parseSpace((await this.#shell.run(`df -Pk ${quotePath(path)}`)).output);
  }

  async checksum(path: string, signal?: AbortSignal, length?: number): Promise<string | undefined> {
    if ((await this.stat(path)).kind !== 'file') return undefined;
    const { succeeded, output } = await abortable(this.#shell.run(digestScript(path, length)), signal);
    return succeeded ? digestIn(output.toString()) : undefined;
  }

  async checksums(listed: readonly ListedFile[], signal?: AbortSignal): Promise<string[] | undefined> {
    const { succeeded, output } = await abortable(this.#shell.run(`digest ${quotePaths(listed)}`), signal);
    return succeeded ? digestsIn(output, listed.length) : undefined;
  }

  keepAcl(old: string, replacement: string): Promise<boolean> {
    return this.#acls.keep(old, replacement);
  }

  close(): void {
    this.#shell.close();
    this.#channels.close();
  }

  #run(attempt: Attempt, script: string): Promise<Buffer> {
    return withFileErrors(this.#user, attempt, async () => {
      const { succeeded, output, errorOutput } = await this.#shell.run(script);
      if (!succeeded) throw new CommandError(errorOutput);
      return output;
    });
  }

  async #do(attempt: Attempt, script: string): Promise<void> {
    await this.#run(attempt, script);
  }
}
