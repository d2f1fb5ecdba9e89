/** Splits a line into words, by the rules of ssh_config or of a command pasted from a shell. */
import { HawserError } from '../wire/errors.ts';

/** Splits `Keyword value` or `Keyword=value`. Undefined for a blank line or a comment. */
export function splitKeyword(line: string): [keyword: string, value: string] | undefined {
  const text = line.trim();
  if (text === '' || text.startsWith('#')) return undefined;
  const end = text.search(/[\s=]|$/);
  return [text.slice(0, end).replaceAll('"', ''), text.slice(end).replace(/^\s*=?\s*/, '')];
}

/** The arguments of a keyword. Either quote groups; `\` escapes only a quote, a space or itself; `#` ends the line. */
export function configWords(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote = '';
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (word === undefined && character === '#') break;
    // The no-break space comes with text that was copied from a web page.
    if (!quote && /[ \t\u00a0]/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    word ??= '';
    if (character === '\\' && (quote ? /['"\\]/ : /['"\\ ]/).test(text.charAt(index + 1))) word += text.charAt(++index);
    else if (character === quote) quote = '';
    else if (!quote && (character === '"' || character === "'")) quote = character;
    else word += character;
  }
  if (quote) throw new HawserError('invalid-input', 'A quote is not closed.');
  return word === undefined ? words : [...words, word];
}

/** Makes one ssh_config argument of any text. */
export function configQuote(word: string): string {
  return /^[^\s"'\\#=][^\s"'\\]*$/.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&')}"`;
}

/** A quoted string, an escaped character, a run of white space, or any one character. */
const SHELL_PIECE = /'[^']*'|"(?:\\[\s\S]|[^"\\])*"|\\\r?\n|\\[ "'\\$]|\s+|\$HOME\b|\$\{HOME\}|[\s\S]/g;

/**
 * The words of a pasted command. What only a shell could carry out is refused rather than guessed at. A backslash
 * before an ordinary character stays, for the sake of Windows paths.
 */
export function shellWords(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece] of text.matchAll(SHELL_PIECE)) {
    if (/^\\\r?\n$/.test(piece)) continue;
    if (word === undefined && piece === '#') break;
    if (piece.trim() !== '') word = (word ?? '') + unquote(piece);
    else if (piece.includes('\n')) throw needsShell('more than one line');
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

function unquote(piece: string): string {
  if (piece === '"' || piece === "'") throw new HawserError('invalid-input', 'A quote in the command is not closed.');
  if (/^[|&;<>()`$]$/.test(piece)) throw needsShell(`“${piece}”`);
  if (piece.startsWith('$')) return '~';
  if (piece.startsWith("'")) return piece.slice(1, -1);
  if (!piece.startsWith('"')) return piece.slice(-1);
  return piece
    .slice(1, -1)
    .replace(/^\$(HOME\b|\{HOME\})/, '~')
    .replace(/\\(["\\$`])|[$`]/g, (found, escaped?: string) => {
      if (escaped === undefined) throw needsShell(`“${found}”`);
      return escaped;
    });
}

function needsShell(what: string): HawserError {
  return new HawserError(
    'invalid-input',
    `The command holds ${what}, which needs a shell. Paste one plain ssh command.`,
  );
}
