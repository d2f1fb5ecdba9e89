import { escapeForDisplay } from '../core/text/escape.ts';

/** Formats JSON with a final line break. It also escapes characters that JSON allows but a terminal would interpret. */
export function jsonText(value: object, indent?: number): string {
  const escaped = (character: string) =>
    escapeForDisplay(character) === character
      ? character
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value, undefined, indent).replace(/[^\n -~]/gu, escaped)}\n`;
}
