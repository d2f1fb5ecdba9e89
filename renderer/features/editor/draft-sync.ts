import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/toasts.ts';

/** Sending a text costs in step with its length, so a long one waits for a pause in the typing. */
const CHARACTERS_PER_MS = 5000;

/** Keeps the core's copy of a text up to date as it is typed, one message at a time. */
export class Drafts {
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

  /** Sends at once what is waiting. If that fails it is still waiting, so that no save takes an older text for it. */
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
