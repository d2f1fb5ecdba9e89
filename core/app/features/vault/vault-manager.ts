import type { SecretKeeper } from '../../../connections/dial/hop-context.ts';
import type { Asker } from '../../../connections/prompts.ts';
import { inSeries } from '../../../connections/question-queue.ts';
import type { Secret } from '../../../store/vault/format.ts';
import type { Vault } from '../../../store/vault/vault.ts';
import { Emitter, Mutex } from '../../../system/async.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { QuestionBroker } from '../questions/service.ts';

/** Wraps the app's vault with the prompts that are needed to create and unlock it. */
export class VaultManager implements SecretKeeper {
  /** Reports whether a secret that the user asked to save was saved. */
  readonly outcomes = new Emitter<{ saved: boolean; text: string }>();
  readonly store: Vault;
  readonly #questions: QuestionBroker;
  readonly #mutex = new Mutex();
  readonly #writes = new Set<Promise<unknown>>();
  readonly #closed = new AbortController();

  constructor(vault: Vault, questions: QuestionBroker) {
    this.store = vault;
    this.#questions = questions;
  }

  async vault(): Promise<Vault> {
    return this.store;
  }

  /** Saves in the background. The login has already finished, and does not wait for this. */
  keep(secrets: Secret[], asker: Asker): void {
    const kinds = [...new Set(secrets.map(({ owner }) => owner.kind))].join(' and ');
    const what = `${kinds} for ${escapeForDisplay(asker.name)}`;
    const saving = this.open(this.#closed.signal, asker)
      .then((vault) => vault.save(secrets, { replace: true }))
      .then(
        () => this.outcomes.emit({ saved: true, text: `Saved the ${what}.` }),
        (error) =>
          this.outcomes.emit({ saved: false, text: `Did not save the ${what}. ${HawserError.from(error).message}` }),
      );
    void this.finishBeforeClosing(saving);
  }

  /** Whether quitting now would interrupt a change to the vault. */
  get busy(): boolean {
    return this.#writes.size > 0;
  }

  /** Makes `close` wait for a change to the vault. */
  finishBeforeClosing<Result>(write: Promise<Result>): Promise<Result> {
    this.#writes.add(write);
    return write.finally(() => this.#writes.delete(write));
  }

  /** Withdraws unanswered questions, lets the changes that are under way finish, and locks. */
  async close(): Promise<void> {
    this.#closed.abort();
    await Promise.allSettled(this.#writes);
    this.store.lock();
  }

  /** Unlocks the vault, or creates it if there is none. Fails with `cancelled` if the user declines. */
  open(signal: AbortSignal, asker?: Asker): Promise<Vault> {
    const openOrCreate = async (series: AbortSignal) => {
      const vault = this.store;
      if ((await vault.read()).protection) {
        const opened = await vault.unlockAsking((retry) =>
          this.#questions.ask('masterPassword', { retry }, signal, series),
        );
        if (!opened) throw new HawserError('cancelled', 'The vault was not unlocked.');
      } else if (await vault.hasKeychain()) await vault.protect();
      else {
        const password = await this.#questions.ask('newMasterPassword', { asker }, signal, series);
        if (password === undefined) throw new HawserError('cancelled', 'No master password was chosen.');
        await vault.protect(password);
      }
      return vault;
    };
    return this.#mutex.runExclusive(() => inSeries(openOrCreate));
  }
}
