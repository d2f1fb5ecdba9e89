/** Name matching for the filter and the search. The renderer also uses this, so it must not use Node. */
import { matchesWildcards } from '../../../system/wildcards.ts';

/** Removes letter case and accents. */
export function fold(text: string): string {
  const lower = text.toLowerCase();
  if (!/[^ -~]/.test(lower)) return lower;
  return lower.normalize('NFD').replace(/[\u0300-\u036f]/g, '');
}

/**
 * A pattern with `*` or `?` must match the whole name; any other matches a substring. The test takes names from `fold`.
 */
export function namePattern(pattern: string): (folded: string) => boolean {
  const wanted = fold(pattern);
  return /[*?]/.test(wanted) ? (folded) => matchesWildcards(folded, wanted) : (folded) => folded.includes(wanted);
}
