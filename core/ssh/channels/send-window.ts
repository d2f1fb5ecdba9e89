const MAX_WINDOW = 2 ** 32 - 1;
/** A peer that gives no credit for this long may be waiting for more of its window to be used. */
const HOLD_BACK_TIMEOUT_MS = 1000;

/** How much may be sent on a channel (RFC 4254 §5.2): the peer's credit, less what we choose to leave unused. */
export class SendWindow {
  readonly #onRoom: () => void;
  #credit: number;
  /** The peer's whole window, as far as is known. */
  #peerWindow: number;
  #maxAhead = Number.POSITIVE_INFINITY;
  #holdBackTimer: NodeJS.Timeout | undefined;

  /** `onRoom` is called when `room` grows because the `holdBack` limit has expired. */
  constructor(credit: number, onRoom: () => void) {
    this.#credit = this.#peerWindow = credit;
    this.#onRoom = onRoom;
  }

  /** How many bytes may be sent now. Under `holdBack` it is the full credit or 0, so that packets stay large. */
  get room(): number {
    return this.#peerWindow - this.#credit < this.#maxAhead ? this.#credit : 0;
  }

  add(bytes: number): void {
    this.#credit = Math.min(MAX_WINDOW, this.#credit + bytes);
    this.#peerWindow = Math.max(this.#peerWindow, this.#credit);
    this.#holdBackTimer?.refresh();
  }

  spend(bytes: number): void {
    this.#credit -= bytes;
  }

  /** Limits unacknowledged data to about `bytes`, until a second passes without a window adjustment. */
  holdBack(bytes: number): void {
    this.#maxAhead = bytes;
    this.#holdBackTimer ??= setTimeout(() => {
      this.stopHoldingBack();
      this.#onRoom();
    }, HOLD_BACK_TIMEOUT_MS).unref();
  }

  stopHoldingBack(): void {
    clearTimeout(this.#holdBackTimer);
    this.#holdBackTimer = undefined;
    this.#maxAhead = Number.POSITIVE_INFINITY;
  }
}
