import type { Duplex, Readable } from 'node:stream';
import { ServerProfile } from '../ssh/server-profile.ts';
import { deferred, onAbort } from '../system/async.ts';
import type { ByteQueue } from '../wire/byte-queue.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Decoded } from '../wire/message.ts';
import {
  Close,
  DataReply,
  Fstat,
  Fsync,
  Init,
  Limits,
  Lstat,
  type NameReply,
  Open,
  OpenDir,
  type Packet,
  Read,
  ReadDir,
  ReadLink,
  RealPath,
  type Request,
  SFTP_VERSION,
  Status,
  StatusReply,
  StatVolume,
  Version,
  versionOf,
} from './messages.ts';
import { PacketReader, PacketWriter } from './packets.ts';
import { excerpt, Preamble } from './preamble.ts';
import { SftpStatusError, unlessRefused } from './status-error.ts';

/** Slow shell start-up files take seconds, and one that waits for input never finishes. */
const START_TIMEOUT_MS = 30_000;
/** How long to wait for stderr after the stream has ended. */
const STDERR_WAIT_MS = 1000;
const STDERR_TAIL_BYTES = 2048;

/** The data size that every server must accept (draft §3). */
export const SAFE_DATA_BYTES = 32 * 1024;
/** A floor on the server's announced limit, which could otherwise force a request for every byte. */
export const MIN_DATA_BYTES = 512;
/** Room for a WRITE's fields beside its data, as OpenSSH calculates it. */
const PACKET_OVERHEAD = 1024;
const MAX_DATA_BYTES = 256 * 1024 - PACKET_OVERHEAD;
/** For servers that state no limit. The lowest known in the field is 100. */
const SAFE_OPEN_HANDLES = 64;
const MAX_OPEN_HANDLES = 1024;

/** OpenSSH sends 100 names at a time, so this many requests keep a megabyte of a long listing in flight. */
const MAX_READDIRS_IN_FLIGHT = 64;
const FULL_LISTING_REPLY = 100;

/**
 * Transfers work without these requests, so a malformed reply to one counts as a refusal and does not end the session.
 */
const OPTIONAL_REQUESTS: ReadonlySet<unknown> = new Set([Lstat, Fstat, ReadLink, Fsync, StatVolume, Limits]);

export type NameEntry = Decoded<typeof NameReply.body>['names'][number];

export interface ClientOptions {
  /** The server's error output. It is read to its end, and quoted in the error if the session ends unexpectedly. */
  stderr?: Readable;
  /** Asks for the limits and the home folder without waiting for the version, which saves a round trip. */
  eager?: boolean;
  /** The client records the server's extensions in it. */
  profile?: ServerProfile;
  /** Cancels only the start, not the session. */
  signal?: AbortSignal;
}

/** An SSH channel reports how many of the written bytes it has sent. */
type Stream = Duplex & { readonly sentBytes?: number };

interface Pending {
  request: Request<object, unknown>;
  resolve(answer: unknown): void;
  reject(error: HawserError): void;
  /** For a request with data: the stream offset at which it ends. */
  end: number | undefined;
}

/** An SFTP version 3 client over any byte stream, with any number of requests in flight. */
export class SftpClient {
  /** The most data for one READ and one WRITE, and how many handles may be open. */
  limits = { readBytes: SAFE_DATA_BYTES, writeBytes: SAFE_DATA_BYTES, openHandles: SAFE_OPEN_HANDLES };
  version = SFTP_VERSION;
  readonly profile: ServerProfile;
  /** How many files and folders are open, or are being opened. */
  openHandles = 0;

  readonly #stream: Stream;
  readonly #options: ClientOptions;
  readonly #writer: PacketWriter;
  readonly #reader = new PacketReader((type, id, body) => this.#receive(type, id, body));
  readonly #pending = new Map<number, Pending>();
  readonly #started = deferred();
  #preamble: Preamble | undefined = new Preamble();
  #versionReceived = false;
  #lastId = 0;
  #stderrTail: Buffer = Buffer.alloc(0);
  #home: Promise<string> | undefined;
  #failure: HawserError | undefined;

  /** Takes ownership of the stream. Fails with `unsupported` if it ends before SFTP has begun. */
  static async start(stream: Stream, options: ClientOptions = {}): Promise<SftpClient> {
    const client = new SftpClient(stream, options);
    const stopListening = onAbort(options.signal, (error) => client.#fail(error));
    const timer = setTimeout(() => {
      const message = `SFTP did not start within ${START_TIMEOUT_MS / 1000} seconds.`;
      client.#fail(new HawserError('timeout', message + client.#describeServerOutput()));
    }, START_TIMEOUT_MS);
    try {
      await client.#negotiate();
      return client;
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }

  private constructor(stream: Stream, options: ClientOptions) {
    this.#stream = stream;
    this.#options = options;
    this.profile = options.profile ?? new ServerProfile();
    this.#writer = new PacketWriter(stream);
    options.stderr?.on('error', () => {});
    options.stderr?.on('data', (chunk: Buffer) => {
      this.#stderrTail = Buffer.concat([this.#stderrTail, chunk]).subarray(-STDERR_TAIL_BYTES);
    });
    stream.on('data', (chunk: Buffer) => this.#take(chunk));
    stream.on('error', (error) => (hasCode(error, 'connection-lost') ? this.#fail(error) : this.#ended()));
    stream.on('end', () => this.#ended());
    stream.on('close', () => this.#ended());
    if (stream.destroyed) this.#ended();
  }

  async #negotiate(): Promise<void> {
    this.#writer.send(Init, SFTP_VERSION, {});
    const askLimits = () => unlessRefused(this.#send<Decoded<typeof Limits.reply.body>>(Limits, {}));
    const early = this.#options.eager ? askLimits() : undefined;
    if (early) for (const question of [early, this.home()]) question.catch(() => {});
    await this.#started.promise;
    // A server may end the session on an early request that it does not support. Wait, so that this fails the start and
    // not a later call.
    if (early && !this.supports(Limits)) await unlessRefused(this.home());
    const stated = this.supports(Limits) ? await (early ?? askLimits()) : undefined;
    if (!stated) return;
    const room = stated.packetBytes > PACKET_OVERHEAD ? stated.packetBytes - PACKET_OVERHEAD : MAX_DATA_BYTES;
    const dataBytes = (limit: number) =>
      Math.max(MIN_DATA_BYTES, Math.min(limit || SAFE_DATA_BYTES, room, MAX_DATA_BYTES));
    this.limits = {
      readBytes: dataBytes(stated.readBytes),
      writeBytes: dataBytes(stated.writeBytes),
      openHandles: Math.min(stated.openHandles || MAX_OPEN_HANDLES, MAX_OPEN_HANDLES),
    };
  }

  /** False once the session has ended, for whatever reason. */
  get alive(): boolean {
    return this.#failure === undefined;
  }

  supports({ extension }: { extension?: string }): boolean {
    return extension === undefined || this.profile.supports(extension);
  }

  /** Sends a request. Fails with a `SftpStatusError` if the server refuses it, or never announced the extension. */
  request<Values extends object, Answer>(request: Request<Values, Answer>, values: Values, data?: readonly Buffer[]) {
    if (this.supports(request)) return this.#send<Answer>(request, values, data);
    return Promise.reject<Answer>(new SftpStatusError(Status.unsupported, `${request.extension} is not supported`));
  }

  /** Sends a request that is answered with one path. */
  async requestPath<Values extends object>(request: Request<Values, { names: readonly NameEntry[] }>, values: Values) {
    const [first] = (await this.request(request, values)).names;
    if (!first) throw new SftpStatusError(Status.failure, 'no path');
    return first.name;
  }

  /** The folder that the session starts in. */
  home(): Promise<string> {
    this.#home ??= this.requestPath(RealPath, { path: '.' });
    return this.#home;
  }

  /** One READ: perhaps fewer bytes than asked for, and undefined at the end of the file. */
  read(handle: Buffer, offset: number, length: number): Promise<Buffer[] | undefined> {
    return this.#send(Read, { handle, offset, length });
  }

  /** A folder's names as the server sends them, `.` and `..` included. The caller decides how many are too many. */
  async *list(path: string): AsyncGenerator<readonly NameEntry[]> {
    const { handle } = await this.request(OpenDir, { path });
    const asked: Promise<readonly NameEntry[] | undefined>[] = [];
    try {
      // Two at first, so that a small folder's names and its end come in one round trip.
      for (let depth = this.profile.sftpHas('worksInOrder') ? 2 : 1; ;) {
        while (asked.length < depth) asked.push(this.#readFolder(handle));
        const names = await asked.shift();
        if (!names) return;
        if (this.profile.sftpHas('worksInOrder') && names.length >= FULL_LISTING_REPLY)
          depth = Math.min(depth * 2, MAX_READDIRS_IN_FLIGHT);
        else if (asked.length > 0) depth--;
        yield names;
      }
    } finally {
      const closed = this.request(Close, { handle }).catch(() => {});
      if (!this.profile.sftpHas('worksInOrder')) await closed;
    }
  }

  #readFolder(handle: Buffer): Promise<readonly NameEntry[] | undefined> {
    const answer = this.request(ReadDir, { handle }).then(
      // Some servers end a listing with a reply of no names, in place of EOF.
      ({ names }) => (names.length > 0 ? names : undefined),
      (error) =>
        error instanceof SftpStatusError && error.status === Status.endOfFile ? undefined : Promise.reject(error),
    );
    // Pipelined requests may never be awaited.
    answer.catch(() => {});
    return answer;
  }

  /** Ends the session. Requests in flight fail with `closed`. */
  close(): void {
    this.#fail(new HawserError('closed', 'The SFTP session has been closed.'));
  }

  #send<Answer>(request: Request<object, unknown>, values: object, data?: readonly Buffer[]): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      // OpenSSH's server would end the session, and others would act on the part before it.
      if (containsNul(values)) throw new SftpStatusError(Status.invalidName, 'a name holds a zero byte');
      do this.#lastId = (this.#lastId + 1) >>> 0;
      while (this.#pending.has(this.#lastId));
      this.#writer.send(request, this.#lastId, values, data);
      this.#pending.set(this.#lastId, { request, resolve, reject, end: data && this.#writer.bytes });
      if (request.reply === Open.reply) this.openHandles++;
    });
  }

  #take(chunk: Buffer): void {
    if (this.#failure) return;
    try {
      const packets = this.#preamble ? this.#preamble.push(chunk) : chunk;
      if (!packets) return;
      this.#preamble = undefined;
      this.#reader.push(packets);
    } catch (thrown) {
      this.#fail(HawserError.from(thrown));
    }
  }

  #receive(type: number, id: number, body: ByteQueue): void {
    if (!this.#versionReceived) {
      this.#receiveVersion(id, body.take(body.length));
      return;
    }
    const pending = this.#pending.get(id);
    if (!pending) throw new HawserError('protocol', `The SFTP server answered request ${id}, which is not waiting.`);
    // The request stays pending until its reply is decoded, so that a malformed reply fails it along with the others.
    const { request } = pending;
    const answer = decodeAnswer(request, type, body);
    // The caller reuses the data's buffer after the reply, so the data must not still be queued in the channel.
    if (
      !(answer instanceof SftpStatusError) &&
      (this.#stream.sentBytes ?? Number.POSITIVE_INFINITY) < (pending.end ?? 0)
    ) {
      throw new HawserError('protocol', 'The SFTP server confirmed data that it has not been sent.');
    }
    this.#pending.delete(id);
    if (request === Close || (request.reply === Open.reply && answer instanceof SftpStatusError)) this.openHandles--;
    if (answer instanceof SftpStatusError) pending.reject(answer);
    else pending.resolve(answer);
  }

  #receiveVersion(version: number, body: Buffer): void {
    if (version > SFTP_VERSION) {
      throw new HawserError('protocol', `The server insists on SFTP version ${version}; Hawser speaks version 3.`);
    }
    const announced = this.profile.cautious ? [] : Version.body.decode(body).extensions;
    this.profile.announce(announced.flatMap(({ name, data }) => (data.toString() === versionOf(name) ? name : [])));
    this.version = version;
    this.#versionReceived = true;
    this.#started.resolve();
  }

  #ended(): void {
    if (this.#failure) return;
    const { stderr } = this.#options;
    const report = () => {
      clearTimeout(timer);
      const message = this.#versionReceived
        ? 'The server ended the SFTP session.'
        : 'SFTP did not start on the server.';
      const options = this.#versionReceived ? { details: { sftpEnded: true } } : {};
      this.#fail(
        new HawserError(
          this.#versionReceived ? 'connection-lost' : 'unsupported',
          message + this.#describeServerOutput(),
          options,
        ),
      );
    };
    const timer = setTimeout(report, stderr?.readable ? STDERR_WAIT_MS : 0);
    stderr?.once('end', report);
  }

  #describeServerOutput(): string {
    const stderrTail = excerpt(this.#stderrTail);
    return (stderrTail && ` It said: ${stderrTail}`) + (this.#preamble?.explain() ?? '');
  }

  #fail(error: HawserError): void {
    if (this.#failure) return;
    this.#failure = error;
    this.#started.reject(error);
    for (const pending of this.#pending.values()) pending.reject(error);
    this.#pending.clear();
    this.#stream.destroy();
  }
}

function containsNul(values: object): boolean {
  for (const key in values) {
    const value: unknown = values[key as keyof object];
    if (typeof value === 'string' && value.includes('\0')) return true;
  }
  return false;
}

function decodeAnswer(request: Request<object, unknown>, type: number, body: ByteQueue): unknown {
  try {
    return decodeReply(request.reply, type, body);
  } catch (thrown) {
    if (!OPTIONAL_REQUESTS.has(request)) throw thrown;
    return new SftpStatusError(Status.badMessage, 'an unreadable reply');
  }
}

function decodeReply(expected: Packet<unknown>, type: number, body: ByteQueue): unknown {
  if (type === StatusReply.type) {
    const bytes = body.take(body.length);
    // Fast path for the commonest reply, whose message is never shown.
    if (expected === StatusReply && bytes.length >= 4 && bytes.readUInt32BE(0) === Status.ok) return undefined;
    const answer = StatusReply.body.decode(bytes);
    if (answer.status === Status.endOfFile && expected === DataReply) return undefined;
    return new SftpStatusError(answer.status, answer.message);
  }
  if (type !== expected.type) {
    throw new HawserError('protocol', `The SFTP server sent packet ${type} in place of packet ${expected.type}.`);
  }
  if (expected !== DataReply) return expected.body.decode(body.take(body.length));
  const { length } = DataReply.body.decode(body.take(Math.min(4, body.length)));
  if (length > body.length) throw new HawserError('protocol', 'The SFTP server sent less data than it announced.');
  return body.takeChunks(length);
}
