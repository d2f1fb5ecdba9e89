/**
 * OpenSSH's window is 2 MiB for each channel, which limits an upload to 40 MB/s with a round trip of 50 ms. When that
 * limits the speed, or is likely to, more channels are opened on the same login, and each write uses the least busy
 * one.
 */
import { performance } from 'node:perf_hooks';
import type { FileSystem, OpenFile, OpenMode, OpenOptions } from '../file-system.ts';
import { MultiChannelFile, type UploadChannel } from './multi-channel-file.ts';

const SERVER_WINDOW_BYTES = 2 * 1024 * 1024;
/** If a whole window is acknowledged within this many round trips, the network could carry more. */
const LIMITING_ROUND_TRIPS = 2.5;
/** One channel sustains 1 Gbit/s for about this much round-trip time. */
const ROUND_TRIP_PER_CHANNEL_MS = 12;
/** OpenSSH allows ten sessions, and terminals and browsing need theirs. */
const MAX_EXTRA_CHANNELS = 5;
/** A smaller file stays on one channel, since opening it on the others takes a round trip. */
const MIN_STRIPED_BYTES = 2 * SERVER_WINDOW_BYTES;
/**
 * For a file this large, the channels are opened before anything is measured. If they were opened later, a full window
 * would pile up in sshd while it starts them, and growing its buffer would stall every channel for a third of a second.
 */
const MIN_EAGER_CHANNELS_BYTES = 32 * SERVER_WINDOW_BYTES;

export type ChannelFiles = Pick<FileSystem, 'open' | 'close'>;

export class UploadChannels {
  readonly #channels: UploadChannel[];
  readonly #openChannel: () => Promise<ChannelFiles>;
  readonly #extras: ChannelFiles[] = [];
  #state: 'watching' | 'widened' | 'closed' = 'watching';
  #roundTrip = Number.POSITIVE_INFINITY;
  #sample: { start: number; bytes: number } | undefined;
  #opened = 0;

  constructor(openHere: FileSystem['open'], openChannel: () => Promise<ChannelFiles>) {
    this.#channels = [{ open: openHere, unacknowledged: 0 }];
    this.#openChannel = openChannel;
  }

  async open(path: string, mode: OpenMode, { permissions, expectedSize = 0 }: OpenOptions): Promise<OpenFile> {
    const channel = this.#channels[this.#opened++ % this.#channels.length] as UploadChannel;
    const start = performance.now();
    const file = await channel.open(path, mode, { permissions, expectedSize });
    this.#roundTrip = Math.min(this.#roundTrip, performance.now() - start);
    this.#sample ??= { start: performance.now(), bytes: 0 };
    if (expectedSize >= MIN_EAGER_CHANNELS_BYTES) this.#openExtraChannels();
    const striped = expectedSize >= MIN_STRIPED_BYTES;
    return new MultiChannelFile(path, { channel, file }, this.#channels, striped, (bytes) => this.#acknowledged(bytes));
  }

  #acknowledged(bytes: number): void {
    if (this.#state !== 'watching' || !this.#sample) return;
    this.#sample.bytes += bytes;
    if (this.#sample.bytes < SERVER_WINDOW_BYTES) return;
    const now = performance.now();
    const limiting = now - this.#sample.start < LIMITING_ROUND_TRIPS * this.#roundTrip;
    this.#sample = { start: now, bytes: 0 };
    if (limiting) this.#openExtraChannels();
  }

  #openExtraChannels(): void {
    if (this.#state !== 'watching') return;
    this.#state = 'widened';
    const wanted = Math.min(Math.floor(this.#roundTrip / ROUND_TRIP_PER_CHANNEL_MS), MAX_EXTRA_CHANNELS);
    // A refused channel is not requested again; the upload continues with those that it has.
    for (let count = 0; count < wanted; count++)
      this.#openChannel().then(
        (files) => this.#adopt(files),
        () => {},
      );
  }

  #adopt(files: ChannelFiles): void {
    this.#extras.push(files);
    if (this.#state === 'closed') files.close();
    else this.#channels.push({ open: (...request) => files.open(...request), unacknowledged: 0 });
  }

  close(): void {
    this.#state = 'closed';
    for (const files of this.#extras) files.close();
  }
}
