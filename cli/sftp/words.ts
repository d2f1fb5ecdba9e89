import { CommandFailure } from './output.ts';

interface Word {
  /** As a pattern for `expandGlob`: what was quoted is escaped. */
  pattern: string;
  /** Where it starts in the line. */
  start: number;
}

/** A quoted string, which may be unterminated; an escaped character; or one plain character. */
const PIECE = /(["'])((?:\\.|(?!\1)[^\\])*)(\1|\\?$)|\\(.?)|./gs;

function quotedPattern(text: string, quote: string): string {
  return text.replace(/\\(.)|[*?[]/gs, (found, escaped?: string) => {
    if (escaped === undefined) return `\\${found}`;
    if (escaped === quote) return quote;
    return '*?['.includes(escaped) ? `\\\\${found}` : found;
  });
}

/** Splits a line as sftp(1) does. `open` is the quote or backslash that the line ends inside of, if any. */
export function scanWords(line: string): { words: Word[]; open?: string; endsInWord: boolean } {
  const words: Word[] = [];
  let current: Word | undefined;
  let open: string | undefined;
  for (const { 0: piece, 1: quote, 2: quoted = '', 3: closing, 4: escaped, index } of line.matchAll(PIECE)) {
    if (piece === '#') return { words, endsInWord: false };
    if (/^[ \t-\r]$/.test(piece)) {
      current = undefined;
      continue;
    }
    if (!current) {
      current = { pattern: '', start: index };
      words.push(current);
    }
    if (quote) current.pattern += quotedPattern(quoted, quote);
    else current.pattern += escaped !== undefined && !'*?[\\'.includes(escaped) ? escaped : piece;
    if (escaped === '' || (quote && closing !== quote)) open = quote ?? '\\';
  }
  return { words, open, endsInWord: current !== undefined };
}

export function splitWords(line: string): string[] {
  const { words, open } = scanWords(line);
  if (open) throw new CommandFailure('Unterminated quoted argument');
  return words.map(({ pattern }) => pattern);
}

/** Removes the glob escapes from a word, for a command that does not expand wildcards. */
export const literal = (pattern: string) => pattern.replace(/\\([*?[\\])/g, '$1');

/** Escapes text for the command line, either outside quotes or inside `quote`. */
export function typedAs(text: string, quote: string | undefined): string {
  return text.replace(quote ? new RegExp(`[${quote}\\\\]`, 'g') : /[\s"'\\#*?[{]/g, '\\$&');
}
