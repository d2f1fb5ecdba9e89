/** Runs programs on a host that has no SFTP. Each gets a channel, whose output is read incrementally. */
import { ServerProfile } from '../../ssh/server-profile.ts';
import type { Session, SessionOpener, SessionRequest } from '../../ssh/session-types.ts';
import { sleep } from '../../system/async.ts';
import { ByteQueue, joinChunks } from '../../wire/byte-queue.ts';
import { type ErrorCode, HawserError, hasCode } from '../../wire/errors.ts';
import { type Attempt, fileError } from '../file-errors.ts';
import { posixPaths } from '../path-syntax.ts';

const KEPT_STDERR_CHARACTERS = 2048;
/** A server frees a closed channel's session slot after a short delay, so a refusal is retried. */
const RETRY_MS = 200;
const RETRIES = 30;

export interface CommandOptions {
  /** The user who accesses the files, for messages. */
  user: string;
  /** The server's SSH identification. */
  serverVersion: string;
  /** For unusual servers: use no extensions, links or checksums, and transfer one file at a time, sequentially. */
  cautious?: boolean;
  /** For transfers rather than browsing: see `SessionRequest.bulk`. */
  bulk?: boolean;
  /** Aborts only the opening. */
  signal?: AbortSignal;
}

/** The error message of a remote program that failed. */
export class CommandError extends Error {
  /** False if the program goes on with its next file. */
  readonly fatal: boolean;

  constructor(message: string, fatal = true) {
    super(message);
    this.fatal = fatal;
  }
}

/**
 * A program reveals its errno only by printing strerror(3) at the end of a line. Shells have a few wordings of their
 * own.
 */
const CAUSES: readonly [RegExp, ErrorCode][] = [
  [/(no such file( or directory)?|directory nonexistent|nonexistent directory)$/i, 'not-found'],
  [/(permission denied|operation not permitted)$/i, 'permission-denied'],
  [/(file exists|cannot overwrite existing file)$/i, 'already-exists'],
  [/not a directory$/i, 'not-a-folder'],
  [/is a directory$/i, 'is-a-folder'],
  [/directory not empty$/i, 'not-empty'],
  [/(no space left on device|quota exceeded)$/i, 'disk-full'],
  [/read-only file system$/i, 'read-only'],
  [/name too long$/i, 'invalid-name'],
  [/(: not found|command not found|not supported)$/i, 'unsupported'],
];

/** Runs `work`, and converts a `CommandError` to a `HawserError` with a code and a message. */
export async function withFileErrors<Value>(
  user: string,
  attempt: Attempt,
  work: () => Promise<Value>,
): Promise<Value> {
  const actor = { user, paths: posixPaths };
  if (`${attempt.path}${attempt.to}`.includes('\0')) throw fileError('invalid-name', attempt, actor);
  try {
    return await work();
  } catch (thrown) {
    if (!(thrown instanceof CommandError)) throw thrown;
    const message = thrown.message.trim().split('\n').at(-1)?.slice(-300) ?? '';
    const code = CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? 'file-failure';
    throw fileError(code, attempt, actor, message ? `the server said "${message}"` : undefined);
  }
}

/** Our programs do nothing until they get input, so starting them again is safe. */
export function startProgram(opener: SessionOpener, command: string, options: Omit<SessionRequest, 'program'> = {}) {
  return opener.openSession({ ...options, program: { kind: 'exec', command }, repeatable: true });
}

/** How many files may be transferred at once. Each takes a channel; OpenSSH allows ten, and terminals need some. */
export function filesAtOnce({ serverVersion, cautious }: CommandOptions): number {
  return cautious || new ServerProfile({ serverVersion }).has('dropsStartingSessions') ? 1 : 3;
}

export class CommandChannel {
  readonly #session: Session;
  readonly #output: AsyncIterator<Buffer>;
  readonly #queue = new ByteQueue();
  readonly #errorOutput: Promise<string>;

  constructor(session: Session) {
    this.#session = session;
    this.#output = session.iterator({ destroyOnReturn: false });
    this.#errorOutput = new Promise((resolve) => {
      let message = '';
      session.stderr.on('data', (chunk: Buffer) => {
        message = (message + chunk.toString()).slice(-KEPT_STDERR_CHARACTERS);
      });
      session.stderr.on('close', () => resolve(message));
    });
  }

  async #readMore(): Promise<boolean> {
    const next = await this.#output.next().catch((error) => {
      throw error instanceof HawserError ? error : closedError();
    });
    if (!next.done) this.#queue.push(next.value);
    return !next.done;
  }

  /** `count` bytes of output; fewer only at its end. */
  async take(count: number): Promise<Buffer[]> {
    while (this.#queue.length < count) if (!(await this.#readMore())) break;
    return this.#queue.takeChunks(Math.min(count, this.#queue.length));
  }

  /** Waits until there is more output, or none will come. */
  async atEnd(): Promise<boolean> {
    return this.#queue.length === 0 && !(await this.#readMore());
  }

  /** The output before `delimiter`, which is dropped. If the output ends first, the program has failed. */
  async takeUntil(delimiter: string, maxBytes: number): Promise<Buffer> {
    for (;;) {
      const held = joinChunks(this.#queue.takeChunks(this.#queue.length));
      const at = held.indexOf(delimiter);
      this.#queue.push(at < 0 ? held : held.subarray(at + delimiter.length));
      if (at >= 0) return held.subarray(0, at);
      if (held.length > maxBytes) throw new HawserError('protocol', `The server sent over ${maxBytes} stray bytes.`);
      if (!(await this.#readMore())) throw await this.failure();
    }
  }

  /** Resolves once the bytes have been sent. Whether they were stored is not known until the program ends. */
  async send(chunks: readonly Buffer[]): Promise<void> {
    const sent = chunks.map((chunk) => new Promise((resolve) => this.#session.write(chunk, resolve)));
    if ((await Promise.all(sent)).some(Boolean)) throw await this.failure();
  }

  endInput(): void {
    this.#session.end();
  }

  /** Call once the output has ended. Fails if the program was killed or reported a non-zero status. */
  async succeeded(): Promise<void> {
    const exit = await this.#session.exit;
    if (exit.kind === 'signal' || (exit.kind === 'status' && exit.status !== 0)) throw await this.failure();
  }

  /**
   * Call when the program has stopped early. Resolves to its error output, or rejects if the connection was the cause.
   */
  async failure(): Promise<CommandError> {
    this.#session.end();
    await this.#session.exit;
    return new CommandError(await this.#errorOutput);
  }

  close(): void {
    this.#session.destroy();
  }
}

/** The channels of one file system. */
export class CommandChannels {
  readonly #opener: SessionOpener;
  readonly #bulk: boolean | undefined;
  readonly #open = new Set<CommandChannel>();
  readonly #closing = new AbortController();

  constructor(opener: SessionOpener, bulk: boolean | undefined) {
    this.#opener = opener;
    this.#bulk = bulk;
  }

  /** Starts `command` and runs `prepare` on it. If that succeeds, the caller must close the channel. */
  async start<Value>(command: string, prepare: (channel: CommandChannel) => Promise<Value>): Promise<Value> {
    const session = await this.#openSession(command);
    const channel = new CommandChannel(session);
    this.#open.add(channel);
    session.once('close', () => this.#open.delete(channel));
    try {
      return await prepare(channel);
    } catch (error) {
      channel.close();
      throw error;
    }
  }

  async #openSession(command: string): Promise<Session> {
    const { signal } = this.#closing;
    for (let retries = RETRIES; ;) {
      if (signal.aborted) throw closedError();
      try {
        const optional = this.#open.size > 0;
        return await startProgram(this.#opener, command, {
          bulk: this.#bulk,
          optional,
          signal,
        });
      } catch (error) {
        // While other files of ours are open, a session slot is sure to become free.
        if (!hasCode(error, 'channel-refused') || (this.#open.size === 0 && retries-- === 0)) throw error;
      }
      await sleep(RETRY_MS, signal);
    }
  }

  close(): void {
    this.#closing.abort(closedError());
    for (const channel of this.#open) channel.close();
  }
}

export function closedError(): HawserError {
  return new HawserError('closed', 'The file session has been closed.');
}
