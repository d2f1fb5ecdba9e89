import { fold } from '../../../../core/app/contract.ts';

export interface Typed {
  text: string;
  /** When the last character came, in milliseconds. */
  at: number;
}

/** A longer pause starts a new word, as in Explorer and Finder. */
const PAUSE_MS = 1000;

export function isTyping(typed: Typed | undefined, now: number): typed is Typed {
  return typed !== undefined && now - typed.at < PAUSE_MS;
}

export function withCharacter(typed: Typed | undefined, character: string, now: number): Typed {
  return { text: (isTyping(typed, now) ? typed.text : '') + fold(character), at: now };
}

/** The index of the row that matches `text`, or -1. Repeating one letter cycles through the rows that start with it. */
export function findTyped(rows: readonly { folded: string }[], text: string, cursor: number): number {
  const search = (prefix: string, start: number) => {
    for (let step = 0; step < rows.length; step++) {
      const index = (start + step) % rows.length;
      if (rows[index]?.folded.startsWith(prefix)) return index;
    }
    return -1;
  };
  const [first = '', ...rest] = text;
  return rest.every((character) => character === first) ? search(first, cursor + 1) : search(text, Math.max(cursor, 0));
}
