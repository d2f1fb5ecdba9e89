import { HawserError } from '../../wire/errors.ts';

export interface WindowPolicy {
  initialBytes: number;
  /** The largest window, and so the most memory that a stalled reader can tie up. */
  maxBytes: number;
  maxPacket: number;
}

const KIB = 1024;
const MIB = 1024 * KIB;

export const WINDOWS = {
  /** Small, since all that is in flight must be drawn before the effect of Ctrl+C is seen. */
  terminal: { initialBytes: 64 * KIB, maxBytes: 64 * KIB, maxPacket: 16 * KIB },
  /** For channels of which there may be hundreds. */
  ordinary: { initialBytes: 512 * KIB, maxBytes: 16 * MIB, maxPacket: 32 * KIB },
  /** Enough for 1 Gbit/s at a round trip of 250 ms. */
  bulk: { initialBytes: 4 * MIB, maxBytes: 32 * MIB, maxPacket: 128 * KIB },
} satisfies Record<string, WindowPolicy>;

/**
 * How much the peer may still send on a channel (RFC 4254 §5.2). Credit goes back as the reader takes data, and the
 * window doubles whenever the reader gets through all of it within three round trips, so it adapts to the network's
 * bandwidth and latency and stays small for a slow reader.
 */
export class ReceiveWindow {
  readonly #maxBytes: number;
  #size: number;
  #remaining: number;
  #uncredited = 0;
  #sample: { start: number; bytes: number } | undefined;

  constructor(policy: WindowPolicy) {
    this.#size = this.#remaining = policy.initialBytes;
    this.#maxBytes = policy.maxBytes;
  }

  arrived(bytes: number): void {
    // Some servers miscount slightly, so like `ssh` we tolerate an overrun of a tenth of the window.
    if (bytes > this.#remaining + this.#size / 10) {
      throw new HawserError(
        'protocol',
        `It sent ${bytes} bytes on a channel that had room for ${Math.max(0, this.#remaining)}.`,
      );
    }
    this.#remaining -= bytes;
  }

  /** Returns the credit to send now, often 0. Times are in milliseconds. */
  taken(bytes: number, now: number, roundTrip: number): number {
    this.#uncredited += bytes;
    this.#sample ??= { start: now, bytes: 0 };
    this.#sample.bytes += bytes;
    if (this.#sample.bytes >= this.#size) {
      if (now - this.#sample.start < 3 * roundTrip) {
        const growth = Math.min(this.#size, this.#maxBytes - this.#size);
        this.#size += growth;
        this.#uncredited += growth;
      }
      this.#sample = undefined;
    }
    if (this.#uncredited < this.#size / 8) return 0;
    const credit = this.#uncredited;
    this.#uncredited = 0;
    this.#remaining += credit;
    return credit;
  }
}
