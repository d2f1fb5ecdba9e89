/**
 * Copying with one `scp -t` or `scp -f`, for routers that have no SFTP and may hang up after one command. A download is
 * received into a temporary folder, from which the transfer engine puts it in place with its usual safety.
 */
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Connection } from '../../core/connections/connection.ts';
import { expandBraces, unescapeGlob } from '../../core/files/glob.ts';
import { localFiles } from '../../core/files/local/local-files.ts';
import { offerPlainScp } from '../../core/files/remote-files.ts';
import { ScpDownload } from '../../core/files/scp/download.ts';
import { confirmation, type ScpObserver } from '../../core/files/scp/protocol.ts';
import { ScpUpload } from '../../core/files/scp/upload.ts';
import { CommandChannel, CommandError, startProgram } from '../../core/files/shell/command-channel.ts';
import { abortable, onAbort } from '../../core/system/async.ts';
import { matcherFor } from '../../core/system/glob-name.ts';
import type { Machine } from '../../core/system/machine.ts';
import { shellQuote } from '../../core/system/shell-quote.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { localEndpoint } from '../../core/transfer/host-endpoints.ts';
import { noProgress } from '../../core/transfer/progress-tracker.ts';
import type { TransferOptions } from '../../core/transfer/transfer-types.ts';
import type { Throttle } from '../../core/transfer/write/throttle.ts';
import { HawserError, hasCode } from '../../core/wire/errors.ts';
import { printWarning } from '../messages.ts';
import type { Interruptions } from '../transfer/interruptions.ts';
import type { Operand } from '../transfer/operands.ts';
import { ProgressLine } from '../transfer/progress-line.ts';
import type { TransferSide } from '../transfer/side.ts';
import { type CopyRequest, expand } from './items.ts';

/** A router may apply a file when its input ends, and never send an exit status. */
const EXIT_WAIT_MS = 10_000;
/** What a shell exits with when it cannot find the program. */
const NOT_FOUND_STATUS = 127;

export interface PlainScpSettings {
  machine: Machine;
  options: TransferOptions;
  throttle: Throttle;
  quiet: boolean;
  /** `-O`: SFTP is not tried. */
  onlyScp: boolean;
}

/** Copies with the transfer engine. Resolves to true if everything was copied. */
type EngineCopy = (from: TransferSide, to: TransferSide, request: CopyRequest) => Promise<boolean>;

/**
 * Copies with the transfer engine, or with plain SCP if the host needs it. Resolves to true if everything was copied.
 */
export async function copyChoosingProtocol(
  [from, to]: [TransferSide, TransferSide],
  request: CopyRequest,
  settings: PlainScpSettings,
  interruptions: Interruptions,
  engine: EngineCopy,
): Promise<boolean> {
  const remote = from.connection ? from : to;
  const { connection, endpoint } = remote;
  if (!connection || (from.connection && to.connection) || settings.options.verify || remote.verify)
    return engine(from, to, request);
  const copy = new PlainScpCopy(connection, request, settings, interruptions);
  try {
    if (!settings.onlyScp) {
      const withdraw = offerPlainScp(connection);
      const opening = endpoint.open(copy.signal).finally(withdraw);
      const isPlain = await opening.then(
        () => false,
        (error) => HawserError.from(error).details?.plainScp,
      );
      if (!isPlain) {
        copy.end();
        // The engine takes over this first session, or its failure.
        const unused = [opening];
        const opened = {
          ...remote,
          endpoint: { ...endpoint, open: (signal) => unused.pop() ?? endpoint.open(signal) },
        } satisfies TransferSide;
        return await (from.connection ? engine(opened, to, request) : engine(from, opened, request));
      }
    }
    return await (from.connection ? copy.download(to, engine) : copy.upload());
  } catch (error) {
    if (!copy.lacksScp || settings.onlyScp) throw error;
    // A host without scp may still have a shell that the engine can use.
    copy.end();
    return await engine(from, to, request);
  } finally {
    copy.end();
  }
}

class PlainScpCopy {
  /** The host did not start `scp`, so nothing has been copied. */
  lacksScp = false;
  readonly signal: AbortSignal;
  readonly #connection: Connection;
  readonly #request: CopyRequest;
  readonly #settings: PlainScpSettings;
  readonly #progress = noProgress();
  readonly #line: ProgressLine;
  readonly #stopWatching: () => void;
  #failed = false;
  #midFile = false;

  constructor(connection: Connection, request: CopyRequest, settings: PlainScpSettings, interruptions: Interruptions) {
    this.#connection = connection;
    this.#request = request;
    this.#settings = settings;
    this.#line = new ProgressLine(this.#progress, !settings.quiet);
    // The connection is not kept open: that would log in again, needlessly, to a router that has disconnected.
    ({ signal: this.signal, stop: this.#stopWatching } = interruptions.watch([], this.#line));
  }

  end(): void {
    this.#stopWatching();
    this.#progress.walking = false;
    this.#line.finish();
    // Keeps a second call of `finish` from drawing the figures again.
    this.#progress.copied = 0;
  }

  async upload(): Promise<boolean> {
    const { sources, target, several } = this.#request;
    const files = localFiles(this.#settings.machine);
    const items = (await Promise.all(sources.map((operand) => expand(files, operand, this.#request)))).flat();
    const toFolder = items.length > 1 || several || items.some(({ contentsOnly }) => contentsOnly);
    await this.#run(`${toFolder ? '-d ' : ''}-t ${shellQuote(remotePath(target))}`, async (channel) => {
      await confirmation(channel);
      const upload = new ScpUpload(channel, files, { ...this.#settings.options, ...this.#observer });
      for (const { from, contentsOnly } of items) {
        await (contentsOnly && this.#request.recursive ? upload.sendContents(from) : upload.send(from));
      }
      channel.endInput();
      await abortable(channel.succeeded(), AbortSignal.timeout(EXIT_WAIT_MS)).catch((error) => {
        // Every file has been acknowledged, so a disconnection or a timeout here loses nothing.
        if (error instanceof CommandError && !this.#failed) throw error;
      });
    });
    if (this.#midFile)
      printWarning('The file that was being sent is incomplete on the host, where SCP cannot remove it.');
    return !this.#failed;
  }

  async download(to: TransferSide, engine: EngineCopy): Promise<boolean> {
    const { machine } = this.#settings;
    const staging = await mkdtemp(join(tmpdir(), 'hawser-scp-'));
    try {
      const sources: Operand[] = [];
      const patterns = this.#request.sources.flatMap((operand) => expandBraces(remotePath(operand)));
      for (const pattern of patterns) {
        const paths = await this.#fetch(pattern, await mkdtemp(join(staging, 'source-')));
        sources.push(...paths.map((path) => ({ path })));
      }
      if (sources.length === 0 || this.signal.aborted) return false;
      this.end();
      const request = { ...this.#request, sources, several: this.#request.several || patterns.length > 1 };
      return (await engine({ endpoint: localEndpoint(machine) }, to, request)) && !this.#failed;
    } finally {
      await rm(staging, { recursive: true, force: true });
    }
  }

  async #fetch(pattern: string, folder: string): Promise<string[]> {
    const files = localFiles(this.#settings.machine);
    const last = pattern.replace(/\/+$/, '').split('/').at(-1) ?? '';
    const contentsOnly = /^\.{0,2}$/.test(last);
    const wild = pattern.split('/').some((name) => matcherFor(name));
    const name = contentsOnly ? 'contents' : unescapeGlob(last);
    const expected = wild ? (matcherFor(last) ?? ((offered: string) => offered === name)) : name;
    // Only the host's shell can expand a wildcard, so only the wildcard characters are left unquoted.
    const word = wild
      ? pattern.replace(/\\.|[^*?[\]!-]/gsu, (piece) => shellQuote(unescapeGlob(piece)))
      : shellQuote(unescapeGlob(pattern));
    let received: string[] = [];
    await this.#run(`-f ${word}`, (channel) => {
      const download = new ScpDownload(channel, files, {
        ...this.#observer,
        recursive: this.#request.recursive,
        expected,
      });
      received = download.received;
      return download.receiveInto(folder);
    });
    return received.map((path) => path + (contentsOnly ? '/.' : ''));
  }

  get #observer(): ScpObserver {
    const progress = this.#progress;
    return {
      onFile: (size) => {
        this.#midFile = true;
        progress.files++;
        progress.bytes += size;
      },
      onBytes: async (count) => {
        await this.#settings.throttle.take(count, this.signal);
        progress.bytesSent += count;
        progress.bytesDone += count;
      },
      onFileEnd: (whole) => {
        this.#midFile = false;
        progress.filesDone++;
        if (whole) progress.copied++;
      },
      onProblem: (kind, message) => {
        this.#failed ||= kind === 'failed';
        this.#line.erase();
        printWarning(kind === 'skipped' ? `Skipped: ${message}` : message);
      },
    };
  }

  async #run(words: string, talk: (channel: CommandChannel) => Promise<void>): Promise<void> {
    const { recursive, preserve } = this.#settings.options;
    const command = `scp ${recursive ? '-r ' : ''}${preserve ? '-p ' : ''}${words}`;
    await this.#connection.connect(this.signal);
    const start = () => startProgram(this.#connection, command, { bulk: true, signal: this.signal });
    const session = await start()
      // The host disconnected after an earlier request, just as this one was sent. Try once more.
      .catch((error) => (hasCode(error, 'connection-lost') ? start() : Promise.reject(error)))
      .catch((error) => {
        this.lacksScp = hasCode(error, 'request-refused');
        throw error;
      });
    const channel = new CommandChannel(session);
    const stopListening = onAbort(this.signal, () => channel.close());
    try {
      await abortable(talk(channel), this.signal);
    } catch (error) {
      const exit = error instanceof CommandError && session.readableEnded ? await session.exit : undefined;
      this.lacksScp = exit?.kind === 'status' && exit.status === NOT_FOUND_STATUS && this.#progress.files === 0;
      const { message } = error instanceof CommandError ? refusal(error) : HawserError.from(error);
      if (this.lacksScp) throw new HawserError('unsupported', message);
      if (this.signal.aborted) this.#failed = true;
      else this.#observer.onProblem('failed', message);
    } finally {
      stopListening();
      channel.close();
    }
  }
}

function refusal({ message }: CommandError): HawserError {
  const said = escapeForDisplay(message.trim().replace(/\s+/g, ' '));
  return new HawserError(
    'file-failure',
    `SCP ended before the copy was complete.${said && ` The server said "${said}".`}`,
  );
}

/**
 * Keeps the path as typed, since routers have their own syntax, such as `flash:image`. SCP starts in the home folder.
 */
function remotePath({ path }: Operand): string {
  const relative = path.replace(/^~(\/+|$)/, '') || '.';
  return relative.startsWith('-') ? `./${relative}` : relative;
}
