import { performance } from 'node:perf_hooks';

const KiB = 1024;
/** Sent before anything is known of the link. At 10 Mbit/s it holds a keystroke up for a fifth of a second. */
const INITIAL_BYTES = 256 * KiB;
/** What sftp(1) has in flight from the first. The start gets there in long strides. */
const USUAL_BYTES = 2048 * KiB;
const MIN_BYTES = 64 * KiB;
/** The job's cap on file data in memory. It fills 1 Gbit/s up to a round trip of 250 ms. */
const MAX_BYTES = 32 * 1024 * KiB;
/** What may wait for this computer's disk before no more is asked for: a piece for each of Node's four threads. */
const MAX_AT_DISK_BYTES = 4 * 1024 * KiB;
/** How long data may wait in queues, which a keystroke on the same connection waits too. */
const QUEUE_MS = 12;
/** A piece should cross the link in a small part of that, or its own passage would look like a queue. */
const PIECE_MS = 5;
const MIN_PIECE_BYTES = 16 * KiB;
/** On a full link four pieces or more land in a round, so no pause between them takes a third of it. */
const IDLE_BELOW = 2 / 3;
/** Fewer in a row may be a busy computer's doing. */
const IDLE_ROUNDS = 3;
/** A shorter piece says little about the time that a whole one takes. */
const MIN_SAMPLE_BYTES = 16 * KiB;

/**
 * How many bytes a job has between asking its source and hearing from its target. It aims at the link's bandwidth
 * times its delay, plus a short queue. As in CoDel (RFC 8289), the least delay of a round shows the standing queue.
 */
export class FlightWindow {
  #bytes: number;
  #maxBytes = MAX_BYTES;
  readonly #fixed: boolean;
  readonly #now: () => number;
  readonly #waiting: { bytes: number; admit(): void }[] = [];
  #inFlight = 0;
  #atDisk = 0;
  /** A queue ends the start, except a first one while it is small: TCP and the server take a moment to get going. */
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

  /** For a target that has no use for more than `bytes`. A size that the user has fixed stands. */
  limitTo(bytes = MAX_BYTES): void {
    if (this.#fixed) return;
    this.#maxBytes = Math.min(bytes, MAX_BYTES);
    this.#bytes = Math.min(this.#bytes, bytes);
  }

  /** Several pieces must fit, or the link would idle between them. */
  get pieceBytes(): number {
    if (this.#fixed) return this.#bytes;
    // The first finds the link empty, and a short one measures its delay rather than its speed.
    if (!this.#round && this.#inFlight === 0) return MIN_PIECE_BYTES;
    return Math.floor(Math.min(this.#bytes / 4, Math.max(this.#bytesPerMs * PIECE_MS, MIN_PIECE_BYTES)));
  }

  /** Waits for room. Resolves to the function to call when the piece has landed, with how many bytes it held. */
  async enter(bytes: number): Promise<(acknowledged: number) => void> {
    if (this.#waiting.length === 0 && this.#fits(bytes)) this.#inFlight += bytes;
    else await new Promise<void>((admit) => this.#waiting.push({ bytes, admit }));
    const sent = this.#now();
    return (acknowledged) => {
      this.#inFlight -= bytes;
      if (acknowledged >= MIN_SAMPLE_BYTES && !this.#fixed) this.#measure(acknowledged, sent);
      this.#admit();
    };
  }

  /**
   * Counts a piece that has crossed the link and waits for this computer's disk, until the function returned is called.
   * Within the window, a disk that stalls would pass for a longer link, and ever more would be held in memory.
   */
  holdForDisk(bytes: number): () => void {
    this.#atDisk += bytes;
    if (this.#round && this.#diskIsBehind) this.#round.diskLimited = true;
    return () => {
      this.#atDisk -= bytes;
      this.#admit();
    };
  }

  #admit(): void {
    for (let next = this.#waiting[0]; next && this.#fits(next.bytes); next = this.#waiting[0]) {
      this.#inFlight += next.bytes;
      this.#waiting.shift()?.admit();
    }
  }

  get #diskIsBehind(): boolean {
    return this.#atDisk > MAX_AT_DISK_BYTES;
  }

  #fits(bytes: number): boolean {
    return !this.#diskIsBehind && (this.#inFlight === 0 || this.#inFlight + bytes <= this.#bytes);
  }

  /** A round ends when a piece lands that was sent after it began. */
  #measure(bytes: number, sent: number): void {
    const now = this.#now();
    this.#round ??= newRound(sent, this.#waiting.length > 0);
    const round = this.#round;
    round.bytes += bytes;
    round.leastDelay = Math.min(round.leastDelay, now - sent);
    round.longestPause = Math.max(round.longestPause, now - round.lastAcknowledged);
    round.lastAcknowledged = now;
    if (sent < round.start || now - round.start < QUEUE_MS) return;
    this.#round = newRound(now, this.#waiting.length > 0);
    const before = Number.isFinite(this.#bytesPerMs) ? this.#bytesPerMs : 0;
    this.#bytesPerMs = round.bytes / (now - round.start);
    const busy = 1 - round.longestPause / (now - round.start);
    this.#idleRounds = busy < IDLE_BELOW && !round.diskLimited ? this.#idleRounds + 1 : 0;
    // Then the delay is not of our making: the route has changed, its delay varies, or others fill it.
    const delayIsExternal = this.#idleRounds >= IDLE_ROUNDS || this.#bytes === MIN_BYTES;
    this.#baseDelay = delayIsExternal ? round.leastDelay : Math.min(this.#baseDelay, round.leastDelay);
    const queue = round.leastDelay - this.#baseDelay;
    // One slow round may be only a pause at either end.
    const enough = Math.max(this.#bytesPerMs, before) * (this.#baseDelay + QUEUE_MS);
    // A stride makes a burst, which may wait a little though the link has room.
    const gaining = this.#start !== 'over' && this.#bytesPerMs > 1.25 * before;
    if (queue > (gaining ? 2 * QUEUE_MS : QUEUE_MS)) {
      this.#start = this.#start === 'fresh' && this.#bytes <= USUAL_BYTES ? 'checked' : 'over';
      this.#bytes = Math.max(Math.min(enough, this.#bytes), this.#bytes / 2, MIN_BYTES);
    } else if (round.full && !round.diskLimited && queue < QUEUE_MS / 2 && round.bytes >= this.#bytes / 8) {
      this.#bytes = Math.min(this.#grown(queue, enough, busy), this.#maxBytes);
    }
  }

  /** `busy`: the part of the round in which pieces were landing. */
  #grown(queue: number, enough: number, busy: number): number {
    // As much as would make the queue its allowed length if the link were full already.
    const probing = this.#bytes * Math.min((this.#baseDelay + QUEUE_MS) / (this.#baseDelay + queue), 1.25);
    if (this.#start !== 'over') {
      // The speed while busy is the link's, but the first few pieces make it seem slower than it is.
      const step = Math.min(this.#bytes * 2, enough / busy);
      return Math.max(probing, this.#bytes <= USUAL_BYTES / 2 ? 2 * step : step);
    }
    // A step shows in the delay only a round later, so near the limit a second one would overshoot.
    return queue < QUEUE_MS / 4 ? probing : Math.max(this.#bytes, Math.min(probing, enough));
  }
}

/**
 * `full`: a piece was waiting for room when the round began. Otherwise a pause of the job's own, as between two files,
 * would look like a link with room to spare. `diskLimited`: the disk was behind, so the round says little about the link.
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
