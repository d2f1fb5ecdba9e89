/** A depth limit for untrusted JSON. Check it first: zod recurses, so very deep input would overflow its stack. */

/** Hawser's deepest data, a tab split 24 ways, nests about 30 levels. */
export const MAX_NESTING = 100;

export function nestsTooDeeply(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return false;
  return depth >= MAX_NESTING || Object.values(value).some((member) => nestsTooDeeply(member, depth + 1));
}
