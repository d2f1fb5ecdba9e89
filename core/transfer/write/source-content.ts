import type { Attributes, Device, FileSystem, OpenFile } from '../../files/file-system.ts';
import { readSmall } from '../../files/read-small.ts';
import { unlessRefused } from '../../files/requests.ts';
import { isUnchanged } from '../../history/gateway.ts';
import { sleep } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { joinChunks, lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';
import type { ByteRange, FlowControl } from './copy-bytes.ts';
import { send } from './send-strategy.ts';

/**
 * Files up to this size are read and written in one piece. All the scheduler's tasks together hold at most 16 MiB of
 * them.
 */
export const SMALL_BYTES = 32 * 1024;
/** If a server takes only small requests, several form one piece, which reduces the calls on the other side. */
const PIECE_BYTES = 1024 * 1024;
/** A small file that is changing is reread up to this many times, until two reads agree. */
const MAX_REREADS = 3;

/** One second of truncation, FAT's two-second resolution, and a little for clock skew. */
const COARSE_MS = 3000;
/** The longest tick of the clock from which a system takes file times. */
const FINE_MS = 20;

function hasFineTimes(files: FileSystem, { modified = 0 }: Attributes): boolean {
  return files.capabilities.timeResolution < 1000 && modified % 1000 !== 0;
}

/**
 * Whether a file was changed so recently that another change could leave its time as it is. A time in the future counts,
 * since that is how a recent change looks on a server whose clock is ahead.
 */
function isRecent(files: FileSystem, attributes: Attributes): boolean {
  const age = Date.now() - (attributes.modified ?? 0);
  return hasFineTimes(files, attributes) ? Math.abs(age) < FINE_MS : age < COARSE_MS;
}

/** Reading a file sets its access time on most disks, which shows a recent change by the server's own clock. */
function wasReadJustAfterChange(before: Attributes, { accessed = 0, modified = 0 }: Attributes): boolean {
  return accessed !== before.accessed && modified % 1000 === 0 && Math.abs(accessed - modified) < COARSE_MS;
}

export function pieceBytesFor(source: FileSystem, target = source): number {
  const request = Math.min(source.capabilities.readBytes, target.capabilities.writeBytes);
  return request * Math.max(1, Math.floor(PIECE_BYTES / request));
}

export interface SendResult {
  size: number;
  /** The last write, if it is not yet acknowledged, so that the close can be sent along with it. */
  writing?: Promise<void>;
  /** The source turned out longer or shorter than its reported size. */
  resized: boolean;
  /** The source may have changed while this many bytes from its start were read, so they must be compared with it. */
  bytesToVerify?: number;
}

type SendOptions = Partial<Pick<ByteRange, 'start' | 'pieceBytes' | 'onAcknowledged'>>;

/** A source file, ready to be written somewhere. */
export interface Content {
  attributes: Attributes;
  /** The attributes of the user's file, if this is a temporary copy of it. */
  original?: Attributes;
  /** The whole contents of a small file. */
  bytes?: Buffer[];
  writeTo(target: FileSystem, file: Device | OpenFile, flow: FlowControl, options?: SendOptions): Promise<SendResult>;
  close(): Promise<void>;
}

/** Opens a user's file, which another program may be changing. */
export async function openContent(
  files: FileSystem,
  path: string,
  listed: Attributes,
  flow: FlowControl,
): Promise<Content> {
  const { size } = listed;
  if (size === undefined || size > SMALL_BYTES) return openLarge(files, path, listed, true);
  let bytes: Buffer[] | undefined = await readWhole(files, path, size, flow);
  if (lengthOfChunks(bytes) !== size || isRecent(files, listed))
    bytes = await readUntilStable(files, path, listed, bytes, flow);
  return bytes ? new SmallContent(bytes, listed) : openLarge(files, path, listed, true);
}

/** Opens a file that only this transfer writes. */
export async function openOwnContent(files: FileSystem, path: string, listed: Attributes, original?: Attributes) {
  const content: Content = await openLarge(files, path, listed, false);
  content.original = original;
  return content;
}

/** Reads one byte more than the reported size, which finds the end of the file in the same round trip. */
function readWhole(
  files: FileSystem,
  path: string,
  size: number,
  { localSource, smallFiles }: FlowControl,
): Promise<Buffer[]> {
  if (files.readSmall) return files.readSmall(path, size);
  if (localSource || !smallFiles) return readSmall(files, path, size);
  return readSmall(files, path, size, async (read) => {
    await smallFiles.reserve(size);
    return smallFiles.track(size, read());
  });
}

/** Rereads a small file until two reads agree. Resolves to undefined if the file has grown. */
async function readUntilStable(
  files: FileSystem,
  path: string,
  listed: Attributes,
  first: Buffer[],
  flow: FlowControl,
) {
  const { size = 0 } = listed;
  let last = joinChunks(first);
  let alwaysShort = last.length < size;
  for (let count = 0; count < MAX_REREADS && last.length <= size; count++) {
    const next = joinChunks(await readWhole(files, path, size, flow));
    if (next.equals(last)) return [next];
    alwaysShort &&= next.length < size;
    last = next;
  }
  if (last.length > size) return undefined;
  // A virtual file, as in /sys, may differ on each read and never has its reported size.
  if (alwaysShort && isUnchanged(await files.stat(path), listed)) return [last];
  throw changedWhileCopied(path);
}

async function openLarge(
  files: FileSystem,
  path: string,
  listed: Attributes,
  detectChanges: boolean,
): Promise<Content> {
  const file = await files.open(path, 'read', { expectedSize: listed.size });
  let opened = await unlessRefused(file.stat());
  if (detectChanges && opened && hasFineTimes(files, opened) && isRecent(files, opened)) {
    // A short wait is cheaper than comparing the whole copy.
    await sleep(FINE_MS + 1);
    opened = await unlessRefused(file.stat());
  }
  const attributes = { ...listed, ...(opened?.size !== undefined && opened) };
  const recent = isRecent(files, attributes);
  // After this time, any change to the file also changes its modification time. Earlier reads may mix two versions.
  const settledAt = performance.now() + COARSE_MS;
  let readEarly = 0;
  const reader: Pick<OpenFile, 'read' | 'recycle'> = {
    read(position, length) {
      if (performance.now() < settledAt) readEarly = position + length;
      return file.read(position, length);
    },
    recycle: (chunks) => file.recycle?.(chunks),
  };
  return {
    attributes,
    async writeTo(target, into, flow, { start = 0, pieceBytes = pieceBytesFor(files, target), onAcknowledged } = {}) {
      const { size: expected = 0 } = attributes;
      const range = { start, size: expected, pieceBytes, onAcknowledged };
      const { size, onServer } = await send({ source: { files, file, reader }, target, into, range, flow });
      // Virtual files, as in /proc, have no size and no meaningful time.
      if (!detectChanges || attributes.size === 0) return { size, resized: !detectChanges && size !== expected };
      const after = (await unlessRefused(file.stat())) ?? (await unlessRefused(files.stat(path))) ?? {};
      const { size: sizeAfter = size, modified = attributes.modified } = after;
      if (opened?.size && sizeAfter < opened.size) throw changedWhileCopied(path);
      // A growing file, such as a log, is still worth copying, unless it was rewritten from the start.
      const resized = expected > 0 && (size !== expected || sizeAfter > expected);
      if (resized || modified !== attributes.modified) return { size, resized, bytesToVerify: size };
      const doubtful = recent || wasReadJustAfterChange(attributes, after);
      return { size, resized, bytesToVerify: doubtful ? Math.min(size, onServer ? size : readEarly) : undefined };
    },
    close: () => file.close().catch(() => {}),
  };
}

const NOTHING_TO_CLOSE = Promise.resolve();
const ignore = () => {};

/** A class rather than an object literal, which would allocate its methods again for each of a million files. */
class SmallContent implements Content {
  readonly bytes: Buffer[];
  readonly attributes: Attributes;

  constructor(bytes: Buffer[], attributes: Attributes) {
    this.bytes = bytes;
    this.attributes = attributes;
  }

  async writeTo(
    _target: FileSystem,
    into: Device,
    { throttle, smallFiles, localTarget, signal }: FlowControl,
  ): Promise<SendResult> {
    const size = lengthOfChunks(this.bytes);
    const turn = throttle?.take(size, signal);
    if (turn) await turn;
    const window = localTarget || size === 0 ? undefined : smallFiles;
    const room = window?.reserve(size);
    if (room) await room;
    const writing = size > 0 ? into.write(0, this.bytes) : undefined;
    if (writing && window) window.track(size, writing);
    else writing?.catch(ignore);
    return { size, writing, resized: size !== this.attributes.size };
  }

  close(): Promise<void> {
    return NOTHING_TO_CLOSE;
  }
}

export function changedWhileCopied(path: string): HawserError {
  return new HawserError('file-failure', `${escapeForDisplay(path)} changed while it was being copied.`);
}
