import { performance } from 'node:perf_hooks';
import { ByteSemaphore } from './byte-semaphore.ts';

const KiB = 1024;
/** The window before anything is measured. At 10 Mbit/s it delays a keystroke by a fifth of a second. */
const INITIAL_BYTES = 256 * KiB;
/** What sftp(1) keeps in flight. Up to this size the window grows in large steps. */
const USUAL_BYTES = 2048 * KiB;
const MIN_BYTES = 64 * KiB;
/** The job's cap on file data in memory. It fills 1 Gbit/s up to a round trip of 250 ms. */
const MAX_BYTES = 32 * 1024 * KiB;
/** The most that may wait for the local disk before reading pauses: one piece for each of Node's four threads. */
const MAX_AT_DISK_BYTES = 4 * 1024 * KiB;
/** The target queueing delay. A keystroke on the same connection waits this long too. */
const QUEUE_MS = 12;
/** A piece should take a small part of `QUEUE_MS` to transmit, or its own transmission time would look like a queue. */
const PIECE_MS = 5;
const MIN_PIECE_BYTES = 16 * KiB;
/** On a saturated link at least four pieces are acknowledged in a round, so no gap between them takes a third of it. */
const IDLE_BELOW = 2 / 3;
/** Fewer consecutive idle rounds may be caused by a busy computer. */
const IDLE_ROUNDS = 3;
/** A smaller piece says little about the time that a full one takes. */
const MIN_SAMPLE_BYTES = 16 * KiB;

/**
 * Congestion control for a job: limits the bytes that have been requested from the source but not yet acknowledged by
 * the target. It aims at the bandwidth-delay product plus a short queue. As in CoDel (RFC 8289), the minimum delay in a
 * round shows the standing queue.
 */
export class FlightWindow {
  #bytes: number;
  #maxBytes = MAX_BYTES;
  readonly #fixed: boolean;
  readonly #now: () => number;
  readonly #room = new ByteSemaphore((bytes) => this.#fits(bytes));
  #atDisk = 0;
  /**
   * The start-up phase ends when a queue forms. The first queue is tolerated while the window is small, because TCP and
   * the server take a moment to reach full speed.
   */
  #start: 'fresh' | 'checked' | 'over' = 'fresh';
  #idleRounds = 0;
  #bytesPerMs = Number.POSITIVE_INFINITY;
  #baseDelay = Number.POSITIVE_INFINITY;
  #round: ReturnType<typeof newRound> | undefined;

  constructor(fixedBytes?: number, now = () => performance.now()) {
    this.#fixed = fixedBytes !== undefined;
    this.#bytes = Math.min(fixedBytes ?? INITIAL_BYTES, MAX_BYTES);
    this.#now = now;
  }

  /**
   * Caps the window, for a target that cannot use more than `bytes`. It does not change a size that the user has fixed.
   */
  limitTo(bytes = MAX_BYTES): void {
    if (this.#fixed) return;
    this.#maxBytes = Math.min(bytes, MAX_BYTES);
    this.#bytes = Math.min(this.#bytes, bytes);
  }

  /** Several pieces must fit, or the link would idle between them. */
  get pieceBytes(): number {
    if (this.#fixed) return this.#bytes;
    // The first piece meets an empty link, and a small one measures the delay rather than the bandwidth.
    if (!this.#round && this.#room.inFlight === 0) return MIN_PIECE_BYTES;
    return Math.floor(Math.min(this.#bytes / 4, Math.max(this.#bytesPerMs * PIECE_MS, MIN_PIECE_BYTES)));
  }

  /** Waits for room. Resolves to the function to call, with the piece's actual size, when it has been acknowledged. */
  async enter(bytes: number): Promise<(acknowledged: number) => void> {
    const turn = this.#room.acquire(bytes);
    if (turn) await turn;
    const sent = this.#now();
    return (acknowledged) => {
      this.#room.inFlight -= bytes;
      if (acknowledged >= MIN_SAMPLE_BYTES && !this.#fixed) this.#measure(acknowledged, sent);
      this.#room.admitWaiting();
    };
  }

  /**
   * Counts a piece that has arrived and is waiting for the local disk, until the returned function is called. If it
   * stayed in the window, a stalled disk would look like higher latency, and ever more data would be held in memory.
   */
  holdForDisk(bytes: number): () => void {
    this.#atDisk += bytes;
    if (this.#round && this.#diskIsBehind) this.#round.diskLimited = true;
    return () => {
      this.#atDisk -= bytes;
      this.#room.admitWaiting();
    };
  }

  get #diskIsBehind(): boolean {
    return this.#atDisk > MAX_AT_DISK_BYTES;
  }

  #fits(bytes: number): boolean {
    return !this.#diskIsBehind && (this.#room.inFlight === 0 || this.#room.inFlight + bytes <= this.#bytes);
  }

  /** A round ends when a piece that was sent after its start is acknowledged. */
  #measure(bytes: number, sent: number): void {
    const now = this.#now();
    this.#round ??= newRound(sent, this.#room.hasWaiting);
    const round = this.#round;
    round.bytes += bytes;
    round.leastDelay = Math.min(round.leastDelay, now - sent);
    round.longestPause = Math.max(round.longestPause, now - round.lastAcknowledged);
    round.lastAcknowledged = now;
    if (sent < round.start || now - round.start < QUEUE_MS) return;
    this.#round = newRound(now, this.#room.hasWaiting);
    const before = Number.isFinite(this.#bytesPerMs) ? this.#bytesPerMs : 0;
    this.#bytesPerMs = round.bytes / (now - round.start);
    const busy = 1 - round.longestPause / (now - round.start);
    this.#idleRounds = busy < IDLE_BELOW && !round.diskLimited ? this.#idleRounds + 1 : 0;
    // In these cases our own traffic is not causing the delay: the route has changed, or has jitter, or others are
    // using it.
    const delayIsExternal = this.#idleRounds >= IDLE_ROUNDS || this.#bytes === MIN_BYTES;
    this.#baseDelay = delayIsExternal ? round.leastDelay : Math.min(this.#baseDelay, round.leastDelay);
    const queue = round.leastDelay - this.#baseDelay;
    // One slow round may be only a pause at either end.
    const enough = Math.max(this.#bytesPerMs, before) * (this.#baseDelay + QUEUE_MS);
    // A large step causes a burst, which may queue briefly even though the link has spare capacity.
    const gaining = this.#start !== 'over' && this.#bytesPerMs > 1.25 * before;
    if (queue > (gaining ? 2 * QUEUE_MS : QUEUE_MS)) {
      this.#start = this.#start === 'fresh' && this.#bytes <= USUAL_BYTES ? 'checked' : 'over';
      this.#bytes = Math.max(Math.min(enough, this.#bytes), this.#bytes / 2, MIN_BYTES);
    } else if (round.full && !round.diskLimited && queue < QUEUE_MS / 2 && round.bytes >= this.#bytes / 8) {
      this.#bytes = Math.min(this.#grown(queue, enough, busy), this.#maxBytes);
    }
  }

  /** `busy` is the fraction of the round in which pieces were being acknowledged. */
  #grown(queue: number, enough: number, busy: number): number {
    // The size at which the queue would reach its allowed length if the link were already saturated.
    const probing = this.#bytes * Math.min((this.#baseDelay + QUEUE_MS) / (this.#baseDelay + queue), 1.25);
    if (this.#start !== 'over') {
      // The speed while busy estimates the link's bandwidth, but the first few pieces underestimate it.
      const step = Math.min(this.#bytes * 2, enough / busy);
      return Math.max(probing, this.#bytes <= USUAL_BYTES / 2 ? 2 * step : step);
    }
    // A step affects the delay only one round later, so near the limit a second step would overshoot.
    return queue < QUEUE_MS / 4 ? probing : Math.max(this.#bytes, Math.min(probing, enough));
  }
}

/**
 * `full`: a piece was waiting for room when the round began. Without that test, a pause in the job, as between two
 * files, would look like spare capacity. `diskLimited`: the disk was behind, so the round says little about the link.
 */
function newRound(start: number, full: boolean) {
  return {
    start,
    bytes: 0,
    leastDelay: Number.POSITIVE_INFINITY,
    full,
    diskLimited: false,
    lastAcknowledged: start,
    longestPause: 0,
  };
}
