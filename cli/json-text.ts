import { escapeForDisplay } from '../core/text/escape.ts';

/** JSON and a line break. What JSON leaves as it is, but a terminal would act on, is escaped too. */
export function jsonText(value: object, indent?: number): string {
  const escaped = (character: string) =>
    escapeForDisplay(character) === character
      ? character
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value, undefined, indent).replace(/[^\n -~]/gu, escaped)}\n`;
}
