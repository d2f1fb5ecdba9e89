/** How well `text` matches the query, from 0 (no match) to 5 (equal). Every word must be found, in any order. */
export function matchScore(typed: string, text: string): number {
  const haystack = text.toLowerCase();
  const query = typed.trim().toLowerCase();
  if (query === '') return 1;
  if (haystack === query) return 5;
  if (haystack.startsWith(query)) return 4;
  return Math.min(...query.split(/\s+/).map((word) => scoreWord(word, haystack)));
}

function scoreWord(word: string, haystack: string): number {
  if (haystack.split(/[^\p{L}\p{N}]+/u).some((part) => part.startsWith(word))) return 3;
  if (haystack.includes(word)) return 2;
  let from = 0;
  for (const letter of word) {
    from = haystack.indexOf(letter, from) + 1;
    if (from === 0) return 0;
  }
  return 1;
}

/**
 * As `matchScore`, for a command. Scattered letters do not count, and a keyword matches only from its start. A match
 * that needs the group or a keyword ranks below a word of the title.
 */
export function commandScore(typed: string, command: { title: string; group: string; keywords?: string }): number {
  const { title, group, keywords = '' } = command;
  const byTitle = matchScore(typed, title);
  if (byTitle >= 3) return byTitle;
  if (matchScore(typed, `${group} ${title} ${keywords}`) >= 3) return 2.5;
  return matchScore(typed, `${group} ${title}`) >= 2 ? 2 : 0;
}

/** The `count` entries with the highest scores, leaving out those that do not match. */
export function bestMatches<Entry extends { score: number }>(entries: Entry[], count: number): Entry[] {
  return entries
    .filter((entry) => entry.score > 0)
    .sort((a, b) => b.score - a.score)
    .slice(0, count);
}
