import { HawserError } from '../wire/errors.ts';

export interface ContentLine {
  /** Trimmed. */
  text: string;
  /** From 1. */
  line: number;
  /** Where it begins in the whole text. */
  offset: number;
}

const [TAB, LINE_FEED, SPACE] = [0x09, 0x0a, 0x20];

/**
 * The lines of a text from `decodeText` that are neither blank nor `#` comments, one at a time. Unlike `split`, it takes
 * no memory for the lines already passed. Fails with `limit` after `maxLines` of them.
 */
export function* contentLines(source: string, name: string, maxLines = Infinity): Generator<ContentLine> {
  let count = 0;
  for (let at = 0, line = 1; at < source.length; at++) {
    const first = source.charCodeAt(at);
    if (first === LINE_FEED) line++;
    if (first === LINE_FEED || first === SPACE || first === TAB) continue;
    const found = source.indexOf('\n', at);
    const end = found < 0 ? source.length : found;
    const offset = at;
    const text = source.slice(at, end).trim();
    at = end - 1;
    if (text === '' || text.startsWith('#')) continue;
    if (++count > maxLines) throw tooManyLines(name, maxLines);
    yield { text, line, offset };
  }
}

export function tooManyLines(name: string, maxLines: number): HawserError {
  return new HawserError('limit', `${name} has more than the limit of ${maxLines.toLocaleString('en')} lines.`);
}

/** How often `character` occurs in `text`. */
export function countOf(text: string, character: string): number {
  const code = character.charCodeAt(0);
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) === code) count++;
  return count;
}
