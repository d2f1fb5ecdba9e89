import { createHash } from 'node:crypto';

/** Pseudo-random bytes that depend only on the label. */
export function bytesFrom(label: string, length: number): Buffer {
  return createHash('shake256', { outputLength: length }).update(label).digest();
}

/** Marsaglia's xorshift128. */
export class Random {
  readonly #state: Uint32Array;

  constructor(label: string) {
    const start = bytesFrom(label, 16);
    this.#state = Uint32Array.from([0, 4, 8, 12], (offset) => start.readUInt32BE(offset));
  }

  /** An integer from 0 to `limit` - 1. */
  below(limit: number): number {
    const state = this.#state;
    const mixed = state[0] ^ (state[0] << 11);
    state.copyWithin(0, 1);
    state[3] ^= (state[3] >>> 19) ^ mixed ^ (mixed >>> 8);
    return Math.floor((state[3] / 2 ** 32) * limit);
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** From 1 to `most`, and small more often than large. */
  length(most: number): number {
    return 1 + this.below(Math.min(most, 2 ** this.below(8)));
  }
}

/** The resources that a mutation can use. */
export interface MutationContext {
  random: Random;
  /** In Latin-1, as all text is while it is mutated. */
  words: readonly string[];
  /** Returns a part of another input, to splice from. */
  donor(): Buffer;
  /** How many bytes a repetition or a nesting may add. */
  budget: number;
}
