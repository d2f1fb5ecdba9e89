import type { Attributes, FileSystem, OpenFile } from '../files/file-system.ts';
import { readSmall } from '../files/read-small.ts';
import { lengthOfChunks } from '../wire/byte-queue.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { visible } from '../wire/visible.ts';
import { copyBytes, type Pace, type Stretch } from './copy-bytes.ts';
import { unlessRefused } from './requests.ts';

/** Up to here a file is read whole, and outside the window: all the scheduler's tasks together hold 8 MiB at most. */
export const SMALL_BYTES = 32 * 1024;
/** Where a server takes only small requests, several make a piece, to spare the other side's calls. */
const PIECE_BYTES = 1024 * 1024;

export function pieceBytesFor(source: FileSystem, target = source): number {
  const request = Math.min(source.capabilities.readBytes, target.capabilities.writeBytes);
  return request * Math.max(1, Math.floor(PIECE_BYTES / request));
}

export interface Poured {
  size: number;
  /** The last write, if it is not yet acknowledged, so that the close can be sent along with it. */
  writing?: Promise<void>;
  /** The source turned out longer or shorter than it was said to be. */
  resized: boolean;
}

export type Pouring = Partial<Pick<Stretch, 'start' | 'pieceBytes' | 'onAcknowledged'>>;

/** A source file, ready to be written somewhere. */
export interface Content {
  attributes: Attributes;
  /** All of a small file. */
  bytes?: Buffer[];
  pour(target: FileSystem, file: OpenFile, pace: Pace, pouring?: Pouring): Promise<Poured>;
  close(): Promise<void>;
}

export async function openContent(files: FileSystem, path: string, said: Attributes): Promise<Content> {
  const { size } = said;
  if (size === undefined || size > SMALL_BYTES) return openLarge(files, path, said);
  // One byte more than was said finds the end in the same round trip.
  const bytes = await (files.readSmall?.(path, size) ?? readSmall(files, path, size));
  return lengthOfChunks(bytes) > size ? openLarge(files, path, said) : new SmallContent(bytes, said);
}

async function openLarge(files: FileSystem, path: string, said: Attributes): Promise<Content> {
  const file = await files.open(path, 'read', { expectedSize: said.size });
  const opened = await unlessRefused(file.stat());
  const attributes = { ...said, ...(opened?.size !== undefined && opened) };
  return {
    attributes,
    async pour(target, into, pace, { start = 0, pieceBytes = pieceBytesFor(files, target), onAcknowledged } = {}) {
      const { size: expected = 0 } = attributes;
      const onServer = target === files && start === 0 && expected > 0 && (await copyOnServer(files, file, into));
      // The loop also picks up whatever lies past the size that was given.
      const stretch = { start: onServer ? expected : start, size: expected, pieceBytes, onAcknowledged };
      const size = await copyBytes(file, into, stretch, pace);
      const grew = hasGrown(path, opened, await unlessRefused(file.stat()));
      return { size, resized: grew || (expected > 0 && size !== expected) };
    },
    close: () => file.close().catch(() => {}),
  };
}

const NOTHING_TO_CLOSE = Promise.resolve();
const ignore = () => {};

/** A class, since there may be a million of these, and an object's own functions would be made anew for each. */
class SmallContent implements Content {
  readonly bytes: Buffer[];
  readonly attributes: Attributes;

  constructor(bytes: Buffer[], attributes: Attributes) {
    this.bytes = bytes;
    this.attributes = attributes;
  }

  async pour(_target: FileSystem, into: OpenFile, { throttle, signal }: Pace): Promise<Poured> {
    const size = lengthOfChunks(this.bytes);
    const turn = throttle?.take(size, signal);
    if (turn) await turn;
    const writing = size > 0 ? into.write(0, this.bytes) : undefined;
    writing?.catch(ignore);
    return { size, writing, resized: size !== this.attributes.size };
  }

  close(): Promise<void> {
    return NOTHING_TO_CLOSE;
  }
}

async function copyOnServer(files: FileSystem, from: OpenFile, into: OpenFile): Promise<boolean> {
  if (!files.capabilities.copyData) return false;
  try {
    await into.copyFrom(from);
    return true;
  } catch (thrown) {
    if (hasCode(thrown, 'unsupported', 'permission-denied')) return false;
    throw thrown;
  }
}

/** A file that grows, such as a log, is still worth having. One changed in any other way would arrive torn. */
function hasGrown(path: string, before: Attributes | undefined, after: Attributes | undefined): boolean {
  // Files that the kernel makes up have no size, and a time that means nothing.
  if (!before?.size || after?.size === undefined) return false;
  if (after.size > before.size) return true;
  if (after.size === before.size && after.modified === before.modified) return false;
  throw new HawserError('file-failure', `${visible(path)} changed while it was being copied.`);
}
