import { HawserError } from '../../wire/errors.ts';

export interface WindowPolicy {
  initialBytes: number;
  /** The largest window, and so the most memory that a stalled reader can tie up. */
  maxBytes: number;
  maxPacket: number;
  /** The window is only this wide, and does not grow, until it is widened. */
  narrowBytes?: number;
}

const KIB = 1024;
const MIB = 1024 * KIB;

/** Enough for 1 Gbit/s at a round trip of 250 ms. */
const bulk = { initialBytes: 4 * MIB, maxBytes: 32 * MIB, maxPacket: 128 * KIB };

export const WINDOWS = {
  /** Small, since all that is in flight must be drawn before the effect of Ctrl+C is seen. */
  terminal: { initialBytes: 128 * KIB, maxBytes: 128 * KIB, maxPacket: 16 * KIB },
  /** For channels of which there may be hundreds. */
  ordinary: { initialBytes: 512 * KIB, maxBytes: 16 * MIB, maxPacket: 32 * KIB },
  bulk,
  /** Room for about 150 of SFTP's short replies. */
  narrow: { ...bulk, narrowBytes: 4 * KIB },
} satisfies Record<string, WindowPolicy>;

export function firstWindow({ initialBytes, narrowBytes }: WindowPolicy): number {
  return narrowBytes ?? initialBytes;
}

/**
 * How much the peer may still send on a channel (RFC 4254 §5.2). Credit goes back as the reader takes data, and the
 * window doubles whenever the reader gets through all of it within three round trips, so it adapts to the network's
 * bandwidth and latency and stays small for a slow reader.
 */
export class ReceiveWindow {
  readonly #maxBytes: number;
  /** While the window is narrow, what widening adds. */
  #withheld: number;
  #size: number;
  #remaining: number;
  #uncredited = 0;
  #sample: { start: number; bytes: number } | undefined;

  constructor(policy: WindowPolicy) {
    this.#size = this.#remaining = firstWindow(policy);
    this.#withheld = policy.initialBytes - this.#size;
    this.#maxBytes = policy.maxBytes;
  }

  /** Returns the credit to send now. */
  widen(): number {
    const credit = this.#withheld;
    this.#withheld = 0;
    this.#size += credit;
    this.#remaining += credit;
    return credit;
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
    if (this.#withheld > 0) return this.#creditFrom(this.#size / 2);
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
    return this.#creditFrom(this.#size / 8);
  }

  #creditFrom(leastBytes: number): number {
    if (this.#uncredited < leastBytes) return 0;
    const credit = this.#uncredited;
    this.#uncredited = 0;
    this.#remaining += credit;
    return credit;
  }
}
