/** A gap between keys that is longer than any within a word, and than the time it takes to notice a new dialog. */
export const TYPING_PAUSE_MS = 700;

/**
 * Decides which keys were meant for something other than the question that is showing. A question can appear, be
 * replaced or be withdrawn at any moment, and the rest of a secret must not reach another host or the shell behind.
 */
export class TypeAheadGuard {
  /** Identifies who receives the answer to the latest question. */
  #recipient: string | undefined;
  #isShowing = false;
  #closedAt = Number.NEGATIVE_INFINITY;
  /** The time of the last character of a line that has not been sent. */
  #typedAt = Number.NEGATIVE_INFINITY;
  #ignoreUntil = Number.NEGATIVE_INFINITY;

  /**
   * Call it whenever the question changes. Without `recipient`, none is showing any more. `inPasswordField` says that
   * such a field has the focus, which a question is about to take from it.
   */
  show(recipient: string | undefined, now: number, inPasswordField = false): void {
    const follows = this.#isShowing || now - this.#closedAt < TYPING_PAUSE_MS;
    const isTyping = now - this.#typedAt < TYPING_PAUSE_MS;
    if (recipient === undefined) {
      if (!this.#isShowing) return;
      this.#closedAt = now;
      if (isTyping) this.#ignoreUntil = now + TYPING_PAUSE_MS;
    } else {
      if (follows ? recipient !== this.#recipient : isTyping || inPasswordField)
        this.#ignoreUntil = now + TYPING_PAUSE_MS;
      this.#recipient = recipient;
    }
    this.#isShowing = recipient !== undefined;
  }

  /** Whether to ignore a key. Keys are ignored until the user pauses. */
  ignores(key: 'character' | 'enter', now: number): boolean {
    this.#typedAt = key === 'character' ? now : Number.NEGATIVE_INFINITY;
    if (now >= this.#ignoreUntil) return false;
    this.#ignoreUntil = now + TYPING_PAUSE_MS;
    return true;
  }

  /** A click or a paste shows that the user has stopped typing and is looking at the screen. */
  release(): void {
    this.#typedAt = Number.NEGATIVE_INFINITY;
    this.#ignoreUntil = Number.NEGATIVE_INFINITY;
  }

  /**
   * Call it when a field's text changes. While keys are ignored, that means a paste or similar, which ends the
   * ignoring.
   */
  noteInput(): void {
    this.#ignoreUntil = Number.NEGATIVE_INFINITY;
  }
}
