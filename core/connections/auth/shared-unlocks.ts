import type { MemoryAgent } from '../../keys/agent/agent-memory.ts';
import type { Signer } from '../../keys/private-key.ts';
import { type PublicKey, sameKey } from '../../keys/public-key.ts';
import type { HopContext } from '../dial/hop-context.ts';

type Unlocking = Promise<Signer | undefined>;

/**
 * Passphrase prompts in progress, by pool and then by key file. An entry lasts as long as the login that started it.
 */
const pendingUnlocks = new WeakMap<MemoryAgent, Map<string, Unlocking>>();

/** Lets concurrent logins share one passphrase prompt for a key, including its cancellation. */
export class SharedUnlocks {
  readonly #context: HopContext;
  readonly #all: Map<string, Unlocking>;
  readonly #own = new Set<string>();

  constructor(context: HopContext) {
    this.#context = context;
    this.#all = pendingUnlocks.get(context.builtInAgent) ?? new Map();
    pendingUnlocks.set(context.builtInAgent, this.#all);
  }

  async unlock(path: string, publicKey: PublicKey | undefined, ask: () => Unlocking): Unlocking {
    const { builtInAgent, withoutTimeout } = this.#context;
    // Another login may have unlocked the key since this one listed the agent's keys.
    const held = await builtInAgent.list();
    if (publicKey && held.some((key) => sameKey(key.publicKey, publicKey))) {
      return { publicKey, sign: (data, algorithm) => builtInAgent.sign(publicKey, data, algorithm) };
    }
    for (let other = this.#all.get(path); other; other = this.#all.get(path)) {
      const outcome = other.then(
        (key) => ({ key }),
        () => undefined,
      );
      const answer = await withoutTimeout(() => outcome);
      if (answer) return answer.key;
    }
    this.#own.add(path);
    const unlocking = ask().catch((error) => {
      if (this.#own.delete(path)) this.#all.delete(path);
      throw error;
    });
    this.#all.set(path, unlocking);
    return unlocking;
  }

  leave(): void {
    for (const path of this.#own) this.#all.delete(path);
    this.#own.clear();
  }
}
