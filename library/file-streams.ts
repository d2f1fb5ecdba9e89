/** Remote files as streams. Several requests are kept in flight, to use the full bandwidth despite latency. */

import { Readable, Writable } from 'node:stream';
import type { FileSystem, OpenFile } from '../core/files/file-system.ts';
import { openToModify } from '../core/history/gateway.ts';
import { onAbort } from '../core/system/async.ts';
import { lengthOfChunks } from '../core/wire/byte-queue.ts';
import { HawserError, ignoring } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import { checkedChoice, checkedSize } from './arguments.ts';

/** 4 MiB in flight fills 300 Mbit/s at 100 ms, and bounds what one stream holds. */
const PIECE_BYTES = 256 * 1024;
const MAX_PIECES = 16;
/** Small writes are bounded by their number too. */
const MAX_WRITES = 256;

export interface RemotePath {
  files: FileSystem;
  path: string;
}

/** Prevents an unhandled rejection. The promise is awaited later, or never if the stream has ended by then. */
function markHandled<Value>(request: Promise<Value>): Promise<Value> {
  request.catch(() => {});
  return request;
}

function destroyOnAbort<Stream extends Readable | Writable>(signal: AbortSignal | undefined, stream: Stream): Stream {
  stream.once(
    'close',
    onAbort(signal, (error) => stream.destroy(error)),
  );
  return stream;
}

async function* readPieces({ files, path }: RemotePath, start: number, stop: number) {
  const file = await files.open(path, 'read');
  const asked: { length: number; chunks: Promise<Buffer[]> }[] = [];
  const widest = files.capabilities.randomAccess ? MAX_PIECES : 1;
  try {
    // Most files are small, so reading ahead starts narrow.
    for (let position = start, width = 1; ; width = Math.min(widest, width * 2)) {
      while (asked.length < width && position < stop) {
        const length = Math.min(PIECE_BYTES, stop - position);
        asked.push({ length, chunks: markHandled(file.read(position, length)) });
        position += length;
      }
      const piece = asked.shift();
      if (!piece) return;
      const chunks = await piece.chunks;
      yield* chunks;
      if (lengthOfChunks(chunks) < piece.length) return;
    }
  } finally {
    void markHandled(file.close());
  }
}

export function readStream(
  locate: () => Promise<RemotePath>,
  options: Api.Abortable & { start?: number; end?: number },
): Readable {
  const start = checkedSize(options.start ?? 0, 'start');
  const stop = checkedSize(options.end ?? Number.POSITIVE_INFINITY, 'end') + 1;
  let pieces: AsyncGenerator<Buffer, void> | undefined;
  const next = async () => {
    pieces ??= readPieces(await locate(), start, stop);
    return stream.destroyed ? undefined : (await pieces.next()).value;
  };
  const stream: Readable = new Readable({
    read: () =>
      void next().then(
        (chunk) => stream.push(chunk ?? null),
        (error) => stream.destroy(error),
      ),
    // Not awaited, since an abort must end the stream even if the connection is stalled.
    destroy(error, done) {
      void pieces?.return().catch(() => {});
      done(error);
    },
  });
  return destroyOnAbort(options.signal, stream);
}

/** Rejects Node's `flags` option, because ignoring `flags: 'a'` would truncate the file instead of appending. */
function ifExistsOf(options: Api.WriteOptions) {
  if ('flags' in options || 'flag' in options)
    throw new HawserError('invalid-input', 'There are no flags: give ifExists. Nothing was written.');
  return checkedChoice(options.ifExists ?? 'replace', 'ifExists', ['replace', 'append', 'fail']);
}

async function openToWrite({ files, path }: RemotePath, given: Api.WriteOptions, expectedSize?: number) {
  const ifExists = ifExistsOf(given);
  const options = { permissions: given.mode, expectedSize };
  if (ifExists !== 'append') {
    return {
      file: await openToModify(files, path, ifExists === 'replace' ? 'overwrite' : 'create', options),
      position: 0,
    };
  }
  const found = await files.stat(path).catch(ignoring('not-found'));
  if (found && found.size === undefined) {
    throw new HawserError('unsupported', 'The server does not say how long the file is. Nothing was appended.');
  }
  return { file: await openToModify(files, path, found ? 'update' : 'create', options), position: found?.size ?? 0 };
}

export function writeStream(
  locate: () => Promise<RemotePath>,
  options: Api.WriteOptions,
  expectedSize?: number,
): Writable {
  const sent: { length: number; acknowledged: Promise<void> }[] = [];
  let opening: Promise<{ file: OpenFile; position: number }> | undefined;
  let inFlight = 0;
  const open = () => {
    opening ??= locate().then((remotePath) => openToWrite(remotePath, options, expectedSize));
    return opening;
  };
  async function settle(downTo: number): Promise<void> {
    while (inFlight > downTo) {
      const oldest = sent.shift();
      inFlight -= oldest?.length ?? inFlight;
      await oldest?.acknowledged;
    }
  }
  async function write(bytes: Buffer): Promise<void> {
    const target = await open();
    for (let at = 0; at < bytes.length && !stream.destroyed; at += PIECE_BYTES) {
      const piece = bytes.subarray(at, at + PIECE_BYTES);
      sent.push({ length: piece.length, acknowledged: markHandled(target.file.write(target.position, [piece])) });
      target.position += piece.length;
      inFlight += piece.length;
      await settle(sent.length > MAX_WRITES ? inFlight / 2 : PIECE_BYTES * MAX_PIECES);
    }
  }
  async function finish(): Promise<void> {
    const { file } = await open();
    await settle(0);
    opening = undefined;
    await file.close();
  }
  const stream: Writable = new Writable({
    highWaterMark: PIECE_BYTES,
    // Concatenating also copies, so the program may reuse its buffers before the server has replied.
    writev: (writes, done) => void write(Buffer.concat(writes.map(({ chunk }) => chunk))).then(() => done(), done),
    final: (done) => void finish().then(() => done(), done),
    destroy(error, done) {
      void opening?.then(({ file }) => file.close()).catch(() => {});
      done(error);
    },
  });
  return destroyOnAbort(options.signal, stream);
}
