/** Controls, line and paragraph separators, direction marks and overrides, and lone surrogates. */
const HIDDEN = /[\p{Cc}\p{Cs}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  // An undecodable byte of a name (see names.ts) is shown as that byte.
  const value = code >= 0xdc80 && code <= 0xdcff ? code - 0xdc00 : code;
  return value <= 0xff ? `\\x${value.toString(16).padStart(2, '0')}` : `\\u${value.toString(16).padStart(4, '0')}`;
}

/**
 * Makes text from outside safe to show on one line: what could move the cursor or reorder the text is written as an
 * escape sequence.
 */
export function escapeForDisplay(text: string): string {
  return text.replace(HIDDEN, escapeCharacter);
}

/** As `escapeForDisplay`, but line breaks and tabs keep their meaning. For banners and instructions. */
export function escapeLinesForDisplay(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(HIDDEN, (character) =>
      character === '\n' || character === '\t' ? character : escapeCharacter(character),
    );
}
