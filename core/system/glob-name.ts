/** One name of a pattern, as glob(3) reads it: `*`, `?`, `[a-z]`, `[!a-z]`, `[[:digit:]]`, and a backslash to escape. */
import { HawserError } from '../wire/errors.ts';

/** Four times the longest name on common disks. */
const MAX_PATTERN_CHARACTERS = 1024;

const CLASSES: Record<string, string> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  blank: ' \\t',
  cntrl: '\\0-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-\\/:-@\\[-`\\{-~',
  space: '\\s',
  upper: 'A-Z',
  xdigit: '0-9a-fA-F',
};

/** An escaped character, a set in brackets (whose first member may be `]`), or any one character. */
const TOKEN = /\\.|\[(?:!|(?!!))(?:\[:[a-z]+:\]|\\.|[^\\])+?\]|./gsu;
const SET_MEMBER = /\[:([a-z]+):\]|\\?(.)(?:-\\?(.))?/gsu;

const codeOf = (character: string) => character.codePointAt(0) ?? 0;
const exactly = (character: string) => `\\u{${codeOf(character).toString(16)}}`;
const isWildcard = (token: string) => token === '*' || token === '?' || (token.length > 1 && token.startsWith('['));

function setSource(token: string): string {
  const negated = token.startsWith('[!');
  const members = [...token.slice(negated ? 2 : 1, -1).matchAll(SET_MEMBER)].map(([, name, from = '', to = from]) => {
    if (name) return Object.hasOwn(CLASSES, name) ? CLASSES[name] : '';
    return codeOf(from) <= codeOf(to) ? `${exactly(from)}-${exactly(to)}` : '';
  });
  return `[${negated ? '^' : ''}${members.join('')}]`;
}

/** Undefined for a name without wildcards. */
export function matcherFor(pattern: string): ((name: string) => boolean) | undefined {
  if (!/[*?[]/.test(pattern)) return undefined;
  if (pattern.length > MAX_PATTERN_CHARACTERS) {
    throw new HawserError('limit', `A name with wildcards may have at most ${MAX_PATTERN_CHARACTERS} characters.`);
  }
  const tokens: string[] = pattern.match(TOKEN) ?? [];
  if (!tokens.some(isWildcard)) return undefined;
  const parts = tokens.map((token) => {
    if (token === '*' || token === '?') return token === '*' ? '\0' : '.';
    return isWildcard(token) ? setSource(token) : exactly(token.replace(/^\\(?=.)/s, ''));
  });
  // A leading dot is matched only by a literal dot.
  const source = `^${/^\\?\./.test(pattern) ? '' : '(?!\\.)'}${parts.join('')}$`;
  // Match each part between stars at its first fit. A single regular expression could backtrack for very long.
  const pieces = source.split('\0').map((piece) => new RegExp(piece, 'gsu'));
  return (name) => {
    let at = 0;
    return pieces.every((piece) => {
      piece.lastIndex = at;
      const fits = piece.test(name);
      at = piece.lastIndex;
      return fits;
    });
  };
}
