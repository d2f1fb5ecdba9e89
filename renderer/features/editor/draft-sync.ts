import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';

/** The debounce grows with the text's length, because so does the cost of sending it. */
const CHARACTERS_PER_MS = 5000;

/** Keeps the core's copy of a text up to date as it is typed, one message at a time. */
export class DraftSync {
  readonly #id: string;
  #read: (() => string) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #sending: Promise<void> | undefined;

  constructor(id: string) {
    this.#id = id;
  }

  changed(read: () => string, length: number): void {
    this.#read = read;
    this.#timer ??= setTimeout(async () => {
      await this.#sending?.catch(() => {});
      this.flush().catch(toastError);
    }, length / CHARACTERS_PER_MS);
  }

  /** Sends any pending text now. On failure it stays pending, so that a later save cannot write an older version. */
  async flush(): Promise<void> {
    const read = this.#read;
    this.drop();
    if (read) {
      this.#sending = core.call('edits.draft', { id: this.#id, text: read() }).catch((error) => {
        this.#read ??= read;
        throw error;
      });
    }
    await this.#sending;
  }

  drop(): void {
    clearTimeout(this.#timer);
    this.#timer = this.#read = undefined;
  }
}
