/** How names are matched by the filter and the search. The renderer uses this too, so it stays free of Node. */
import { matchesWildcards } from '../../../system/wildcards.ts';

/** Without letter case and accents. */
export function fold(text: string): string {
  const lower = text.toLowerCase();
  if (!/[^ -~]/.test(lower)) return lower;
  return lower.normalize('NFD').replace(/[\u0300-\u036f]/g, '');
}

/** A pattern with `*` or `?` must fit the whole name; any other is looked for within it. Give the test folded names. */
export function namePattern(pattern: string): (folded: string) => boolean {
  const wanted = fold(pattern);
  return /[*?]/.test(wanted) ? (folded) => matchesWildcards(folded, wanted) : (folded) => folded.includes(wanted);
}
