/** Compares the contents of two files, or their first bytes. */
import { createHash } from 'node:crypto';
import type { FileSystem, OpenFile } from '../../files/file-system.ts';
import { reading, unlessRefused } from '../../files/requests.ts';
import { throwIfAborted } from '../../system/async.ts';
import { joinChunks } from '../../wire/byte-queue.ts';
import { copyBytes, type FlowControl } from './copy-bytes.ts';
import { pieceBytesFor, SMALL_BYTES } from './source-content.ts';

const SAMPLES = 16;
const SAMPLE_BYTES = 16 * 1024;

export interface FileRef {
  files: FileSystem;
  path: string;
}

/** The SHA-256 of the first `length` bytes, calculated here by reading them. */
export function readHash(place: FileRef, length: number, flow: FlowControl): Promise<string> {
  return reading(place, async (file) => {
    const hash = createHash('sha256');
    const write = async (_at: number, chunks: readonly Buffer[]) => {
      for (const chunk of chunks) hash.update(chunk);
    };
    await copyBytes(file, { write }, { size: length, exact: true, pieceBytes: pieceBytesFor(place.files) }, flow);
    return hash.digest('hex');
  });
}

/**
 * The same hash, calculated on the server. Skipped for a small file, which is cheaper to read than to run a command on.
 */
async function askHash({ files, path }: FileRef, length: number, { signal }: FlowControl): Promise<string | undefined> {
  return length > SMALL_BYTES ? unlessRefused(files.checksum(path, signal, length)) : undefined;
}

/** Compares every one of the first `length` bytes. Fails if either file cannot be read. */
export async function sameBytes(one: FileRef, other: FileRef, length: number, flow: FlowControl): Promise<boolean> {
  const asked = await Promise.all([askHash(one, length, flow), askHash(other, length, flow)]);
  const first = asked[0] ?? (await readHash(one, length, flow));
  if (first === (asked[1] ?? (await readHash(other, length, flow)))) return true;
  if (!asked[0] && !asked[1]) return false;
  // A server's shell may see different files than its SFTP does, so confirm a difference by reading the bytes.
  return (await readHash(one, length, flow)) === (await readHash(other, length, flow));
}

/** The first offset from `start` on at which two files differ, or one of them ends. */
export function firstDifference(one: FileRef, other: FileRef, start: number, signal: AbortSignal): Promise<number> {
  const length = pieceBytesFor(one.files);
  async function compare(first: OpenFile, second: OpenFile): Promise<number> {
    for (let at = start; ; at += length) {
      throwIfAborted(signal);
      const read = (file: OpenFile) => file.read(at, length).then(joinChunks);
      const [ours, theirs] = await Promise.all([read(first), read(second)]);
      if (ours.length === length && ours.equals(theirs)) continue;
      const differing = ours.findIndex((byte, index) => byte !== theirs[index]);
      return at + (differing < 0 ? ours.length : differing);
    }
  }
  return reading(one, (first) => reading(other, (second) => compare(first, second)));
}

/**
 * Whether a partial copy can be resumed at `length`. If both ends can hash, every byte is compared. If only the source
 * can, a partial file from an earlier run (`fromEarlierRun`) is read back. Otherwise samples are compared, since reading the
 * source again would cost as much as starting over. The caller has already checked size and time.
 */
export async function stillMatches(
  source: FileRef,
  partial: FileRef,
  length: number,
  flow: FlowControl,
  fromEarlierRun: boolean,
) {
  if (length <= SAMPLES * SAMPLE_BYTES) return sameBytes(source, partial, length, flow);
  const [wanted, found] = await Promise.all([askHash(source, length, flow), askHash(partial, length, flow)]);
  if (wanted && found) return wanted === found;
  if (wanted && fromEarlierRun) return wanted === (await readHash(partial, length, flow));
  const starts = Array.from({ length: SAMPLES }, (_, index) =>
    Math.floor(((length - SAMPLE_BYTES) * index) / (SAMPLES - 1)),
  );
  const sample = (file: OpenFile) => Promise.all(starts.map((start) => file.read(start, SAMPLE_BYTES)));
  const [ours, theirs] = await Promise.all([reading(source, sample), reading(partial, sample)]);
  return joinChunks(ours.flat()).equals(joinChunks(theirs.flat()));
}
