/**
 * tmux answers some terminal queries itself, and also passes them on. This removes those from the output, so that the
 * program gets one answer. The others reach xterm, which answers them as it does for a plain shell.
 */

/** By the first version of tmux that answers them, as major × 100 + minor. Each pattern follows an Escape. */
const ANSWERED: readonly [version: number, pattern: string][] = [
  // Device attributes, status, cursor position, version, and the size in cells.
  [302, String.raw`\[(?:>?0?c|[56]n|>0?q|18t)`],
  // The default colours, which tmux is told.
  [302, String.raw`\]1[01];\?(?:\x07|\x1b\\)`],
  [303, String.raw`\]12;\?(?:\x07|\x1b\\)`],
  [304, String.raw`\[(?:1[4569]t)`],
  // Modes (DECRQM) and settings (DECRQSS).
  [306, String.raw`\[\?(?:12|1004|1006|2004|2031)\$p|P\$q[ -~]{1,8}\x1b\\`],
  [307, String.raw`\[\??\d{1,5}\$p`],
];

/** Sets or asks for a palette entry. From 3.3 on, tmux answers for an entry that the program has set. */
const PALETTE = String.raw`\]4;(\d{1,3});([ -:<-~]{1,24})(?:\x07|\x1b\\)`;

/** The start of a sequence that may be a query, at the end of a chunk. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: it matches escape sequences.
const UNFINISHED = /\x1b(?:\[[ -?]{0,8}|(?:\][14][ -~]{0,30}|P\$[ -~]{0,9})\x1b?|[\]P])?$/;
const MAX_QUERY_LENGTH = 40;

export class QueryFilter {
  readonly #queries: RegExp;
  readonly #setColours = new Set<string>();
  #held = '';

  constructor(version: number) {
    const patterns = ANSWERED.filter(([since]) => version >= since).map(([, pattern]) => pattern);
    this.#queries = new RegExp(`\x1b(?:${[...patterns, ...(version >= 303 ? [PALETTE] : [])].join('|')})`, 'g');
  }

  /** Takes and returns one byte in each character. A sequence may span chunks. */
  write(chunk: string): string {
    const text = this.#held + chunk;
    this.#held = UNFINISHED.exec(text.slice(-MAX_QUERY_LENGTH))?.[0] ?? '';
    return text.slice(0, text.length - this.#held.length).replace(this.#queries, (sequence, index, colour) => {
      if (!sequence.startsWith('\x1b]4;')) return '';
      if (colour === '?') return this.#setColours.has(index) ? '' : sequence;
      this.#setColours.add(index);
      return sequence;
    });
  }

  /** Forgets a sequence whose end was skipped. */
  reset(): void {
    this.#held = '';
  }
}
