/**
 * OpenSSH's window is 2 MiB for each channel, which limits an upload to 40 MB/s with a round trip of 50 ms. When that
 * limits the speed, or is likely to, more channels are opened on the same login, and each write uses the least busy
 * one.
 */
import { performance } from 'node:perf_hooks';
import type { FileSystem, OpenFile, OpenMode, OpenOptions } from '../file-system.ts';
import { type Lane, SpreadFile } from './multi-channel-file.ts';

const SERVER_WINDOW_BYTES = 2 * 1024 * 1024;
/** If a whole window is acknowledged within this many round trips, the network could carry more. */
const LIMITING_ROUND_TRIPS = 2.5;
/** One channel sustains 1 Gbit/s for about this much round-trip time. */
const ROUND_TRIP_PER_LANE_MS = 12;
/** OpenSSH allows ten sessions, and terminals and browsing need theirs. */
const MAX_EXTRA_LANES = 5;
/** A smaller file stays on one channel, since opening it on the others takes a round trip. */
const MIN_STRIPED_BYTES = 2 * SERVER_WINDOW_BYTES;
/**
 * For a file this large, the channels are opened before anything is measured. If they were opened later, a full window
 * would pile up in sshd while it starts them, and growing its buffer would stall every channel for a third of a second.
 */
const MIN_WIDENED_AT_ONCE_BYTES = 32 * SERVER_WINDOW_BYTES;

export type LaneFiles = Pick<FileSystem, 'open' | 'close'>;

export class UploadLanes {
  readonly #lanes: Lane[];
  readonly #openLane: () => Promise<LaneFiles>;
  readonly #extras: LaneFiles[] = [];
  #state: 'watching' | 'widened' | 'closed' = 'watching';
  #roundTrip = Number.POSITIVE_INFINITY;
  #lap: { start: number; bytes: number } | undefined;
  #opened = 0;

  constructor(openHere: FileSystem['open'], openLane: () => Promise<LaneFiles>) {
    this.#lanes = [{ open: openHere, unacknowledged: 0 }];
    this.#openLane = openLane;
  }

  async open(path: string, mode: OpenMode, { permissions, expectedSize = 0 }: OpenOptions): Promise<OpenFile> {
    const lane = this.#lanes[this.#opened++ % this.#lanes.length] as Lane;
    const start = performance.now();
    const file = await lane.open(path, mode, { permissions, expectedSize });
    this.#roundTrip = Math.min(this.#roundTrip, performance.now() - start);
    this.#lap ??= { start: performance.now(), bytes: 0 };
    if (expectedSize >= MIN_WIDENED_AT_ONCE_BYTES) this.#widen();
    const striped = expectedSize >= MIN_STRIPED_BYTES;
    return new SpreadFile(path, { lane, file }, this.#lanes, striped, (bytes) => this.#acknowledged(bytes));
  }

  #acknowledged(bytes: number): void {
    if (this.#state !== 'watching' || !this.#lap) return;
    this.#lap.bytes += bytes;
    if (this.#lap.bytes < SERVER_WINDOW_BYTES) return;
    const now = performance.now();
    const limiting = now - this.#lap.start < LIMITING_ROUND_TRIPS * this.#roundTrip;
    this.#lap = { start: now, bytes: 0 };
    if (limiting) this.#widen();
  }

  #widen(): void {
    if (this.#state !== 'watching') return;
    this.#state = 'widened';
    const wanted = Math.min(Math.floor(this.#roundTrip / ROUND_TRIP_PER_LANE_MS), MAX_EXTRA_LANES);
    // A refused channel is not requested again; the upload continues with those that it has.
    for (let count = 0; count < wanted; count++)
      this.#openLane().then(
        (files) => this.#adopt(files),
        () => {},
      );
  }

  #adopt(files: LaneFiles): void {
    this.#extras.push(files);
    if (this.#state === 'closed') files.close();
    else this.#lanes.push({ open: (...request) => files.open(...request), unacknowledged: 0 });
  }

  close(): void {
    this.#state = 'closed';
    for (const files of this.#extras) files.close();
  }
}
