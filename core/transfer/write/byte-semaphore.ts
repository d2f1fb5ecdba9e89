/** Admits requests in order, while their bytes fit into a limit that may change. */
export class ByteSemaphore {
  /** The bytes that have been admitted. Subtract a finished request's, and then call `admitWaiting`. */
  inFlight = 0;
  readonly #waiting: { bytes: number; admit(): void; reject(error: unknown): void }[] = [];
  readonly #fits: (bytes: number) => boolean;

  constructor(fits: (bytes: number) => boolean) {
    this.#fits = fits;
  }

  get hasWaiting(): boolean {
    return this.#waiting.length > 0;
  }

  /** Returns a promise only if the request has to wait. */
  acquire(bytes: number): Promise<void> | undefined {
    if (this.hasWaiting || !this.#fits(bytes))
      return new Promise((admit, reject) => this.#waiting.push({ bytes, admit, reject }));
    this.inFlight += bytes;
    return undefined;
  }

  admitWaiting(): void {
    for (let next = this.#waiting[0]; next && this.#fits(next.bytes); next = this.#waiting[0]) {
      this.inFlight += next.bytes;
      this.#waiting.shift()?.admit();
    }
  }

  rejectWaiting(error: unknown): void {
    for (const { reject } of this.#waiting.splice(0)) reject(error);
  }
}
