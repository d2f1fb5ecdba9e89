import type { MemoryAgent } from '../../keys/agent-memory.ts';
import type { Signer } from '../../keys/private-key.ts';
import { type PublicKey, sameKey } from '../../keys/public-key.ts';
import type { HopContext } from '../dial/hop-context.ts';

type Unlocking = Promise<Signer | undefined>;

/** For each pool, by the key file's path. An entry lasts as long as the login that asked. */
const underWay = new WeakMap<MemoryAgent, Map<string, Unlocking>>();

/** Lets logins that overlap share one question for a key's passphrase, and one refusal to give it. */
export class SharedUnlocks {
  readonly #context: HopContext;
  readonly #all: Map<string, Unlocking>;
  readonly #own = new Set<string>();

  constructor(context: HopContext) {
    this.#context = context;
    this.#all = underWay.get(context.builtInAgent) ?? new Map();
    underWay.set(context.builtInAgent, this.#all);
  }

  async unlock(path: string, publicKey: PublicKey | undefined, ask: () => Unlocking): Unlocking {
    const { builtInAgent, withoutTimeout } = this.#context;
    // Another login may have come and gone since this one listed the agent's keys.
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
