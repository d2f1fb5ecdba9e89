/** Makes a command's output readable and safe to show. Many programs draw progress and colours even without a terminal. */
import { escapeLinesForDisplay } from '../text/escape.ts';

/** Escape sequences that only format, without their ESC. These are removed; any others are shown escaped. */
const FORMATTING = [
  String.raw`\[[\d;:]{0,40}[mKA-D]`, // colours, erasing in the line, moving the cursor
  String.raw`\[0?J`, // erasing below the cursor
  String.raw`\[\?(?:25|7)[hl]`, // hiding the cursor, wrapping
  String.raw`\(B`, // the ASCII character set, which `tput sgr0` selects
  '[78]', // saving and restoring the cursor
];
const FORMATTING_SEQUENCE = new RegExp(`\x1b(?:${FORMATTING.join('|')})|\x0f`, 'g');
// biome-ignore lint/suspicious/noControlCharactersInRegex: the escape character is what is looked for
const TO_FIRST_COLUMN = /\r|\x1b\[[01]?G/;

/** The final text of a line that was overwritten using carriage returns or backspaces. */
function finalState(line: string): string {
  const drawn = line.split(TO_FIRST_COLUMN).findLast((part) => part.trim() !== '') ?? '';
  if (!drawn.includes('\b')) return drawn;
  const characters: string[] = [];
  for (const character of drawn) {
    if (character === '\b') characters.pop();
    else characters.push(character);
  }
  return characters.join('');
}

export function readableOutput(text: string): string {
  return escapeLinesForDisplay(text.replace(FORMATTING_SEQUENCE, '').split('\n').map(finalState).join('\n'));
}
