import type { SessionOpener } from '../../ssh/session-types.ts';
import { abortable, Mutex, throwIfAborted } from '../../system/async.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError, hasCode, ignoring } from '../../wire/errors.ts';
import { type Attempt, fileError, listingLimit, OPEN_ACTIONS } from '../file-errors.ts';
import type { Attributes, Capabilities, Entry, FileSystem, OpenFile, OpenMode, OpenOptions } from '../file-system.ts';
import { posixPaths } from '../path-syntax.ts';
import {
  type CommandChannel,
  CommandChannels,
  CommandError,
  type CommandOptions,
  filesAtOnce,
  withFileErrors,
} from '../shell/command-channel.ts';
import { PROBE_TIMEOUT_MS } from '../shell/remote-shell.ts';
import { type Sink, type Source, STREAMED, StreamedFile } from '../shell/streamed-file.ts';
import { ACK, announce, confirmation, firstOffer, nextOffer, SKIP } from './protocol.ts';

const CAPABILITIES: Omit<Capabilities, 'openFiles'> = {
  ...STREAMED,
  rename: false,
  atomicReplace: false,
  flush: false,
  symbolicLinks: false,
  hardLinks: false,
  copyData: false,
};

/** SCP cannot tell where the home folder is, so it gets this name, and paths in it are sent as relative ones. */
const HOME = '/~';

function scp(flags: string, path: string): string {
  const inHome = path === HOME || path.startsWith(`${HOME}/`);
  return `scp ${flags} ${shellQuote(inHome ? `.${path.slice(HOME.length)}` : path)}`;
}

async function cannot(action: string): Promise<never> {
  throw new HawserError('unsupported', `This account is allowed only SCP, which cannot ${action}.`);
}

/** Whether the account may run `scp`. */
export async function acceptsScp(opener: SessionOpener, options: CommandOptions): Promise<boolean> {
  const channels = new CommandChannels(opener, options.bulk);
  const timer = setTimeout(() => channels.close(), PROBE_TIMEOUT_MS);
  // An scp receiver speaks first, so nothing is sent to a program that is not one.
  const probe = channels.start(scp('-t', HOME), (channel) => confirmation(channel).then(() => channel.close()));
  try {
    await abortable(probe, options.signal);
    return true;
  } catch (error) {
    if (hasCode(error, 'cancelled', 'connection-lost', 'channel-refused')) throw error;
    return false;
  } finally {
    channels.close();
    clearTimeout(timer);
  }
}

/** A host's files for an account that may run nothing but `scp`. */
export class ScpFiles implements FileSystem {
  readonly paths = posixPaths;
  readonly capabilities: Capabilities;
  readonly #channels: CommandChannels;
  readonly #user: string;
  /** Every query takes a channel, so they run one at a time. */
  readonly #queries = new Mutex();

  constructor(opener: SessionOpener, options: CommandOptions) {
    this.capabilities = { ...CAPABILITIES, openFiles: filesAtOnce(options) };
    this.#channels = new CommandChannels(opener, options.bulk);
    this.#user = options.user;
  }

  async home(): Promise<string> {
    return HOME;
  }

  async realPath(path: string): Promise<string> {
    return posixPaths.resolve(HOME, path.replace(/^~(?=$|\/)/, '.'));
  }

  stat(path: string): Promise<Attributes> {
    return this.#query({ action: 'open', path }, '-p -r -f', async (channel) => {
      const { name: _, ...attributes } = await firstOffer(channel);
      return attributes;
    });
  }

  /** SCP follows every link. */
  lstat(path: string): Promise<Attributes> {
    return this.stat(path);
  }

  /** Requests the whole folder, and declines each entry as it is offered. */
  async *list(path: string, signal?: AbortSignal): AsyncIterable<Entry[]> {
    const count = listingLimit(path);
    const attempt: Attempt = { action: 'list', path };
    yield await this.#query(attempt, '-p -r -f', async (channel) => {
      if ((await firstOffer(channel)).kind !== 'folder') throw this.#error('not-a-folder', attempt);
      await channel.send([ACK]);
      const entries: Entry[] = [];
      for (let offer = await nextOffer(channel); offer; offer = await nextOffer(channel)) {
        throwIfAborted(signal);
        const entry = offer instanceof CommandError ? unreadableEntry(offer) : offer;
        count([entry]);
        if (entry.name !== '.' && entry.name !== '..') entries.push(entry);
        if (entry === offer) await channel.send([SKIP]);
      }
      return entries;
    });
  }

  async open(
    path: string,
    mode: OpenMode,
    { permissions = 0o666, expectedSize = 0 }: OpenOptions = {},
  ): Promise<OpenFile> {
    if (mode === 'update') return cannot('write into a file');
    const attempt: Attempt = { action: OPEN_ACTIONS[mode], path };
    const found = mode === 'read' ? await this.stat(path) : await this.#statIfAny(path);
    if (found && mode === 'create') throw this.#error('already-exists', attempt);
    if (found?.kind === 'folder') throw this.#error('is-a-folder', attempt);
    const writing = mode !== 'read';
    let unused = writing
      ? await withFileErrors(this.#user, attempt, () => this.#send(path, permissions, expectedSize))
      : undefined;
    const takeSink = async (position: number) => {
      const sink = position === 0 ? unused : undefined;
      if (sink) unused = undefined;
      return sink ?? cannot('write a file in any way but from start to end');
    };
    const complete = async () => unused && (await takeSink(0)).finish();
    return new StreamedFile({
      user: this.#user,
      path,
      readFrom: (position) => this.#receive(path, position),
      writeFrom: takeSink,
      copyFrom: () => cannot('copy a file on the server'),
      stat: () => complete().then(() => this.stat(path)),
      setAttributes: () => this.setAttributes(),
      flush: complete,
      complete,
    });
  }

  #receive(path: string, position: number): Promise<Source> {
    return this.#channels.start(scp('-f', path), async (channel) => {
      let remaining = (await firstOffer(channel)).size ?? 0;
      await channel.send([ACK]);
      const take = async (length: number) => {
        const count = Math.min(length, remaining);
        const chunks = await channel.take(count);
        if (lengthOfChunks(chunks) < count) throw await channel.failure();
        remaining -= count;
        // A sender that fails to read pads the file, and reports the error only afterwards.
        if (count > 0 && remaining === 0) await confirmation(channel);
        return chunks;
      };
      for (let skipped = 0; skipped < position && remaining > 0;) {
        skipped += lengthOfChunks(await take(Math.min(position - skipped, STREAMED.readBytes)));
      }
      return { take, close: () => channel.close() };
    });
  }

  #send(path: string, permissions: number, size: number): Promise<Sink> {
    return this.#channels.start(scp('-t', path), async (channel) => {
      await announce(channel, 'C', permissions, size, posixPaths.name(path));
      let remaining = size;
      const wrongSize = () => cannot('send a file whose size is unknown or changes');
      return {
        async send(chunks) {
          remaining -= lengthOfChunks(chunks);
          await (remaining < 0 ? wrongSize() : channel.send(chunks));
        },
        async finish() {
          const ended = remaining > 0 ? wrongSize() : channel.send([ACK]).then(() => confirmation(channel));
          await ended.finally(() => channel.close());
        },
        close: () => channel.close(),
      };
    });
  }

  async makeFolder(path: string, permissions = 0o777): Promise<void> {
    const attempt: Attempt = { action: 'create', path };
    if (await this.#statIfAny(path)) throw this.#error('already-exists', attempt);
    await this.#query(attempt, '-r -t', async (channel) => {
      await announce(channel, 'D', permissions, 0, posixPaths.name(path));
      await channel.send([Buffer.from('E\n')]);
      await confirmation(channel);
    });
  }

  removeFile = () => cannot('delete files');
  removeFolder = () => cannot('delete folders');
  rename = () => cannot('rename files');
  readLink = () => cannot('read links');
  makeLink = () => cannot('make links');
  makeHardLink = () => cannot('make links');
  setAttributes = () => cannot('change the attributes of a file');
  space = async () => undefined;
  checksum = async () => undefined;

  close(): void {
    this.#channels.close();
  }

  /** Also undefined in a folder where files may be written but not inspected. */
  #statIfAny(path: string): Promise<Attributes | undefined> {
    return this.stat(path).catch(ignoring('not-found', 'permission-denied'));
  }

  #error(code: 'not-a-folder' | 'is-a-folder' | 'already-exists', attempt: Attempt): HawserError {
    return fileError(code, attempt, { user: this.#user, paths: posixPaths });
  }

  #query<Value>(attempt: Attempt, flags: string, talk: (channel: CommandChannel) => Promise<Value>): Promise<Value> {
    const converse = (channel: CommandChannel) => talk(channel).finally(() => channel.close());
    const start = () => this.#channels.start(scp(flags, attempt.path), converse);
    return withFileErrors(this.#user, attempt, () => this.#queries.runExclusive(start));
  }
}

/**
 * The sender names an entry that it cannot open only in an error, "scp: PATH: reason". A special file or a broken link
 * is `other`. Anything else gets no kind, so that a caller who needs it asks by path and gets the real error.
 */
function unreadableEntry({ message }: CommandError): Entry {
  const name = posixPaths.name(message.replace(/: [^:]*$/, ''));
  return /(not a regular file|no such file or directory)$/i.test(message) ? { name, kind: 'other' } : { name };
}
