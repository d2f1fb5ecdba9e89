/** The functions that the instrumented product calls. See instrument.ts. */

/** How often each branch has run in this case. */
export const hits = new Uint8Array(2 ** 15);

/** Faults of this case that no caller saw, because a catch clause or a handler took them. */
export const swallowedErrors: { thrown: unknown; site: string }[] = [];

const deliberate = new WeakSet<object>();
/** The error codes with which Node rejects a bad key or URL. */
const REFUSED_BY_NODE = /^ERR_(OSSL|CRYPTO_(INVALID|JWK)|MISSING_PASSPHRASE|INVALID_URL)/;

function isFault(thrown: unknown): boolean {
  if (!(thrown instanceof Error)) return true;
  const code = String(Reflect.get(thrown, 'code'));
  if (deliberate.has(thrown) || REFUSED_BY_NODE.test(code)) return false;
  return code === 'internal' || [TypeError, RangeError, ReferenceError].some((kind) => thrown instanceof kind);
}

export function caught(site: string, thrown: unknown): void {
  if (isFault(thrown)) swallowedErrors.push({ thrown, site });
}

export function watchHandler(site: string, handler?: (thrown: unknown) => unknown) {
  return (thrown: unknown) => {
    caught(site, thrown);
    return handler ? handler(thrown) : Promise.reject(thrown);
  };
}

export function markDeliberate(error: Error): Error {
  deliberate.add(error);
  return error;
}

/** Which branches have run so far, and about how often in one case. */
export class Coverage {
  branches = 0;
  readonly #seen = new Uint8Array(hits.length);
  readonly #words = new Uint32Array(hits.buffer);

  constructor() {
    hits.fill(0);
  }

  /** Merges the last case's hits into the totals and clears them. Returns whether any was new. */
  absorb(): boolean {
    let novel = false;
    for (let word = 0; word < this.#words.length; word++) {
      if (this.#words[word] === 0) continue;
      for (let branch = 4 * word; branch < 4 * word + 4; branch++) {
        const magnitude = hits[branch] && 1 << (31 - Math.clz32(hits[branch]));
        if ((this.#seen[branch] & magnitude) === magnitude) continue;
        if (this.#seen[branch] === 0) this.branches++;
        this.#seen[branch] |= magnitude;
        novel = true;
      }
      this.#words[word] = 0;
    }
    return novel;
  }
}
