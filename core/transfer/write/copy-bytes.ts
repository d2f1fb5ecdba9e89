import type { OpenFile } from '../../files/file-system.ts';
import { throwIfAborted } from '../../system/async.ts';
import { lengthOfChunks } from '../../wire/byte-queue.ts';
import type { FlightWindow } from './flight-window.ts';
import type { SmallFileWindow } from './small-file-window.ts';
import type { Throttle } from './throttle.ts';

/** Under a very low speed limit, smaller pieces would be mostly headers. */
const MIN_PIECE_BYTES = 1024;

export interface FlowControl {
  window: FlightWindow;
  smallFiles?: SmallFileWindow;
  /** The source is this computer, so the window covers only the network link to the target. */
  localSource?: boolean;
  /** The target is this computer, so the window covers only the network link to the source. */
  localTarget?: boolean;
  throttle?: Throttle;
  signal?: AbortSignal;
}

export interface ByteRange {
  start?: number;
  /** The source's reported size. The copy goes on until a short read, unless `exact` is set. */
  size: number;
  exact?: boolean;
  pieceBytes: number;
  /** Everything before `offset` has been acknowledged. Later pieces may have been too. */
  onAcknowledged?(offset: number): void;
}

/**
 * The one copy loop. Reads run ahead and writes are sent in order, though both may complete in any order. Resolves to
 * the offset at which the source ended. Nothing is still in flight when it settles.
 */
export async function copyBytes(
  source: Pick<OpenFile, 'read' | 'recycle'>,
  target: Pick<OpenFile, 'write' | 'usefulAhead'>,
  { start = 0, size, exact, pieceBytes, onAcknowledged }: ByteRange,
  { window, localSource, localTarget, throttle, signal }: FlowControl,
): Promise<number> {
  let end: number | undefined;
  let failure: { thrown: unknown } | undefined;
  /**
   * For the latest piece: `sent` resolves once its write is sent, and `settled` to whether all writes up to it
   * succeeded.
   */
  let sent: Promise<unknown> = Promise.resolve();
  let settled = Promise.resolve(true);

  async function send(at: number, length: number, turn: Promise<unknown>) {
    const [chunks] = await Promise.all([source.read(at, length), turn]);
    if (failure) throw failure.thrown;
    const count = end === undefined ? lengthOfChunks(chunks) : 0;
    if (count < length) end ??= at + count;
    return { chunks, count, writing: count > 0 ? target.write(at, chunks) : undefined };
  }

  async function awaitWrite(
    at: number,
    sending: ReturnType<typeof send>,
    leave: (bytes: number) => void,
    before = settled,
  ) {
    let acknowledged: number | undefined;
    let leaveDisk: (() => void) | undefined;
    try {
      const { chunks, count, writing } = await sending;
      if (localTarget) {
        leaveDisk = window.holdForDisk(count);
        leave(count);
      }
      await writing;
      source.recycle?.(chunks);
      acknowledged = count;
    } catch (thrown) {
      failure ??= { thrown };
    }
    if (leaveDisk) leaveDisk();
    else leave(acknowledged ?? 0);
    if (!(await before) || acknowledged === undefined) return false;
    if (acknowledged > 0) onAcknowledged?.(at + acknowledged);
    return true;
  }

  try {
    for (let at = start; end === undefined && !failure && !(exact && at >= size);) {
      throwIfAborted(signal);
      if (localSource) window.limitTo(target.usefulAhead);
      const step = Math.max(throttle?.stepBytes ?? pieceBytes, MIN_PIECE_BYTES);
      const piece = Math.min(pieceBytes, window.pieceBytes, step);
      // Read one byte at the reported end, to find out whether the file really ends there.
      const length = at > size ? piece : Math.min(piece, size - at) || 1;
      await throttle?.take(length, signal);
      const leave = await window.enter(length);
      // Hundreds of files may have been waiting for room when the job was stopped.
      if (signal?.aborted) leave(0);
      throwIfAborted(signal);
      const sending = send(at, length, sent);
      sent = sending;
      settled = awaitWrite(at, sending, leave);
      if (at === size) await sending;
      at += length;
    }
  } catch (thrown) {
    failure ??= { thrown };
  }
  await settled;
  if (failure) throw failure.thrown;
  // The whole file may have been in flight when the job was stopped, and must not go on to replace the old one.
  throwIfAborted(signal);
  return end ?? size;
}
