/** An SFTP server over a pair of streams. Requests overlap where they cannot conflict, and are answered in order. */
import type { Readable, Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import * as sftp from '../../sftp/messages.ts';
import { PacketReader, PacketWriter } from '../../sftp/packets.ts';
import type { SessionHandler } from '../../ssh/server/server-types.ts';
import { deferred, onAbort } from '../../system/async.ts';
import type { ByteQueue } from '../../wire/byte-queue.ts';
import { type ErrorCode, HawserError } from '../../wire/errors.ts';
import { HandleOrder } from '../handle-order.ts';
import { EXTENSIONS, type Operation, type Reply, readRequest, statusReply } from './sftp-requests.ts';
import type { ServedFiles } from './sftp-session.ts';
import { SftpSession } from './sftp-session.ts';

/**
 * Enough to keep a disk busy. Multiplied by the largest read, it bounds the memory used by a client that does not read
 * its replies.
 */
const MAX_RUNNING = 32;

const { Status } = sftp;
/** Fixed messages that name no path, since an error's own message may reveal where the files really are. */
const REFUSALS: Partial<Record<ErrorCode, [status: number, words: string]>> = {
  'not-found': [Status.noSuchFile, 'No such file'],
  'not-a-folder': [Status.noSuchFile, 'Not a directory'],
  'permission-denied': [Status.permissionDenied, 'Permission denied'],
  'read-only': [Status.permissionDenied, 'Read-only file system'],
  'already-exists': [Status.failure, 'File exists'],
  'is-a-folder': [Status.failure, 'Is a directory'],
  'not-empty': [Status.failure, 'Directory not empty'],
  'disk-full': [Status.failure, 'No space left on device'],
  'invalid-name': [Status.failure, 'Invalid name'],
  'invalid-input': [Status.failure, 'Invalid argument'],
  limit: [Status.failure, 'Over the server’s limit'],
  protocol: [Status.badMessage, 'Bad message'],
  unsupported: [Status.unsupported, 'Operation unsupported'],
};

function refusalFor(thrown: unknown): Reply {
  return statusReply(...(REFUSALS[HawserError.from(thrown).code] ?? [Status.failure, 'Failure']));
}

/** The handler for the `sftp` subsystem. It leaves `files` open, for any number of sessions. */
export function sftpSubsystem(files: ServedFiles): SessionHandler {
  if (files.paths.style !== 'posix') throw new HawserError('invalid-input', 'SFTP can serve only POSIX paths.');
  return ({ stdin, stdout, signal }) => new SftpServer(files, stdin, stdout, signal).run();
}

class SftpServer {
  readonly #input: Readable;
  readonly #output: Writable;
  readonly #signal: AbortSignal;
  readonly #session: SftpSession;
  readonly #writer: PacketWriter;
  readonly #order = new HandleOrder();
  readonly #finished = deferred();
  /** Newest last; `#next` is the first that has not been started. */
  #waiting: { id: number; operation: Operation }[] = [];
  #next = 0;
  readonly #running: { id: number; reply?: Reply }[] = [];
  #initialized = false;

  constructor(files: ServedFiles, input: Readable, output: Writable, signal: AbortSignal) {
    this.#input = input;
    this.#output = output;
    this.#signal = signal;
    this.#session = new SftpSession(files, signal);
    this.#writer = new PacketWriter(output);
  }

  async run(): Promise<void> {
    const reader = new PacketReader((type, id, body) => this.#receive(type, id, body));
    const advance = () => this.#advance();
    const onData = (chunk: Buffer) => {
      try {
        reader.push(chunk);
        this.#advance();
      } catch (error) {
        this.#finished.reject(error);
      }
    };
    this.#input.on('data', onData).on('end', advance);
    this.#output.on('drain', advance);
    onAbort(this.#signal, () => this.#finished.resolve());
    try {
      await this.#finished.promise;
    } finally {
      this.#input.off('data', onData);
      this.#waiting = [];
      await this.#order.exclusive(() => this.#session.closeAll());
      // The writer passes the last replies on at the end of the tick, and the output must still be open then.
      await setImmediate();
    }
  }

  #receive(type: number, id: number, body: ByteQueue): void {
    if (this.#initialized) {
      this.#waiting.push({ id, operation: readRequest(type, body) });
      return;
    }
    if (type !== sftp.Init.type)
      throw new HawserError('protocol', 'A client did not begin by naming its SFTP version.');
    this.#initialized = true;
    // As OpenSSH does, answer with version 3 whatever the client's version, since it only added to the earlier ones.
    this.#writer.send(sftp.Version, sftp.SFTP_VERSION, { extensions: EXTENSIONS });
  }

  /**
   * Sends the replies that are ready, and starts as many requests as fit. Input is paused while any request is waiting.
   */
  #advance(): void {
    for (let first = this.#running[0]; first?.reply; first = this.#running[0]) {
      this.#running.shift();
      this.#send(first.id, first.reply);
    }
    while (this.#running.length < MAX_RUNNING && !this.#output.writableNeedDrain) {
      const request = this.#waiting[this.#next];
      if (!request) break;
      this.#next++;
      this.#start(request.id, request.operation);
    }
    if (this.#next < this.#waiting.length) {
      this.#input.pause();
      return;
    }
    this.#waiting = [];
    this.#next = 0;
    if (!this.#input.readableEnded) this.#input.resume();
    else if (this.#running.length === 0) this.#finished.resolve();
  }

  #start(id: number, { access, run }: Operation): void {
    const slot: { id: number; reply?: Reply } = { id };
    this.#running.push(slot);
    const task = async () => {
      try {
        slot.reply = await run(this.#session);
      } catch (error) {
        slot.reply = refusalFor(error);
      }
    };
    const order = this.#order;
    const done =
      access === 'reads'
        ? order.read(task)
        : access === 'changes'
          ? order.exclusive(task)
          : order.write(access.offset, access.length, task);
    void done.then(() => this.#advance());
  }

  #send(id: number, { packet, values, data }: Reply): void {
    if (this.#signal.aborted || this.#output.writableEnded) return;
    try {
      this.#writer.send(packet, id, values, data);
    } catch (error) {
      this.#send(id, refusalFor(error));
    }
  }
}
