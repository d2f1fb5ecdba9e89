/**
 * Finds where the lines that a terminal has shown leave off in tmux's history. tmux does not number its lines, so they
 * are matched by their text.
 */

/** How far above the screen the best match may end, if the two differ in their last lines. */
const SEARCH_LINES = 200;
/** A shorter match, such as a prompt and a blank line, may be chance. */
const MIN_MATCH_LINES = 3;

/** The first `shown` lines of the terminal cover the first `captured` lines of tmux. */
export interface Alignment {
  shown: number;
  captured: number;
}

/** A run of equal lines, which ends at the alignment. */
interface Match extends Alignment {
  /** How many of its lines are not blank. */
  weight: number;
  /** Whether nothing but blank lines comes before it in tmux. */
  fromStart: boolean;
  /** Whether the same shown lines fit another place as well. */
  ambiguous: boolean;
}

/** For each prefix of `text`, by its length, how many last items it shares with `pattern`. This is the Z algorithm. */
function commonSuffixLengths(pattern: number[], text: number[]): Int32Array {
  const joined = [...text, -1, ...pattern].reverse();
  const lengths = new Int32Array(joined.length + 1);
  for (let at = 1, left = 0, right = 0; at < joined.length; at++) {
    let length = at < right ? Math.min(right - at, lengths[at - left] ?? 0) : 0;
    while (joined[length] === joined[at + length]) length++;
    lengths[at] = length;
    if (at + length > right) [left, right] = [at, at + length];
  }
  return lengths.slice(pattern.length + 1).reverse();
}

/** The longest run that ends at or after line `from` of `shown`. Lines are numbers, and a blank one is 0. */
function longestMatch(shown: number[], captured: number[], from: number): Match | undefined {
  const filled = new Int32Array(captured.length + 1);
  for (const [at, line] of captured.entries()) filled[at + 1] = (filled[at] ?? 0) + Math.sign(line);
  const lengths = commonSuffixLengths(shown.slice(0, from), captured);
  let best: Match | undefined;
  for (let end = from; end <= shown.length; end++) {
    let [weight, place, fromStart, ties, runsFromStart] = [0, 0, false, 0, 0];
    // Backwards, so that of equal runs the first is chosen, which loses no line.
    for (let at = captured.length; at > 0; at--) {
      if (end > from) lengths[at] = shown[end - 1] === captured[at - 1] ? (lengths[at - 1] ?? 0) + 1 : 0;
      const before = filled[at - (lengths[at] ?? 0)] ?? 0;
      const own = (filled[at] ?? 0) - before;
      // Output that repeats matches the start of the history at several lengths.
      if (own > 0 && before === 0 && 2 * own >= weight) runsFromStart++;
      if (own < weight) continue;
      ties = own === weight ? ties + 1 : 1;
      [weight, place, fromStart] = [own, at, before === 0];
    }
    if (weight === 0 || weight < (best?.weight ?? 0)) continue;
    best = { shown: end, captured: place, weight, fromStart, ambiguous: ties > 1 || (fromStart && runsFromStart > 1) };
  }
  return best;
}

/**
 * The first `inScrollback` of the `shown` lines can no longer be redrawn. `truncated` says that tmux has dropped old
 * lines, in which case repetitive output cannot be placed. Returns undefined if the two do not overlap.
 */
export function alignLines(
  shown: string[],
  captured: string[],
  { inScrollback, truncated }: { inScrollback: number; truncated: boolean },
): Alignment | undefined {
  const numbers = new Map([['', 0]]);
  const numberOf = (line: string) => numbers.get(line) ?? numbers.set(line, numbers.size).size - 1;
  const [ours, theirs] = [shown.map(numberOf), captured.map(numberOf)];
  const match = longestMatch(ours, theirs, Math.max(0, inScrollback - SEARCH_LINES));
  if (!match || (match.weight < MIN_MATCH_LINES && !match.fromStart) || (truncated && match.ambiguous))
    return undefined;

  // Step over lines that the two have drawn differently, as far as the screen.
  const aligned = { shown: match.shown, captured: match.captured };
  while (aligned.shown < inScrollback) {
    const rest = ours.slice(aligned.shown);
    const next = longestMatch(rest, theirs.slice(aligned.captured, aligned.captured + rest.length + SEARCH_LINES), 0);
    if (!next) break;
    aligned.shown += next.shown;
    aligned.captured += next.captured;
  }
  return aligned;
}
