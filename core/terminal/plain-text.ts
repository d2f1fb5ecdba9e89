import { escapeForDisplay } from '../text/escape.ts';
import { widthOf } from './screen/headless.ts';

/** How many rows may still be edited. A program that draws a whole screen may never end a line. */
const MAX_OPEN_ROWS = 200;
/** Longer than the parameters of any sequence that is acted on. */
const MAX_PARAMETERS_LENGTH = 64;
/** Room for a character and its combining marks. */
const MAX_CELL_LENGTH = 64;
const TAB_WIDTH = 8;

/** The parts of an escape sequence, as in ECMA-48 §5. */
type State = 'text' | 'escape' | 'control sequence' | 'string';

interface Row {
  /** A cell is undefined if it is blank, and empty if a wide character or a tab covers it. */
  cells: (string | undefined)[];
  /** Whether the text ran past the margin into the next row. */
  wraps: boolean;
}

/**
 * Turns a terminal's output into lines that are safe to read anywhere: no escape sequence, and no control but tab. It
 * applies the cursor movements and erasures of line editors, so that a line is recorded as it finally stood. The screen
 * cannot serve for this, since it forgets that rows belong together when an editor moves down through them.
 */
export class PlainText {
  #state: State = 'text';
  #parameters = '';
  #columns = 80;
  /** The rows that may still change. */
  #rows: Row[] = [];
  #x = 0;
  #y = 0;
  /** Bracketed paste is on, so a line editor may go back to the earlier lines of its command. */
  #editing = false;
  #finished = '';

  /** Returns the lines that are now complete. `columns` is the terminal's width. */
  write(text: string, columns: number): string {
    this.#columns = columns;
    for (const character of text) {
      if (character === '\x1b') this.#state = 'escape';
      else if (character === '\x18' || character === '\x1a') this.#state = 'text';
      else if (this.#state !== 'text') this.#continueSequence(character);
      else if (character < ' ' || character === '\x7f') this.#control(character);
      else this.#print(character);
    }
    return this.#takeFinished();
  }

  /** Returns the last lines, and forgets a sequence that was cut short. */
  end(): string {
    this.#state = 'text';
    this.#editing = false;
    this.#finishAll();
    return this.#takeFinished();
  }

  get #row(): Row {
    while (this.#rows.length <= this.#y) this.#rows.push({ cells: [], wraps: false });
    return this.#rows[this.#y] as Row;
  }

  #print(character: string): void {
    const isAscii = character < '\x7f';
    const shown = isAscii ? character : escapeForDisplay(character);
    const width = isAscii || shown !== character ? 1 : widthOf(character.codePointAt(0) ?? 0);
    if (width === 0 && this.#x > 0) {
      const before = this.#row.cells[this.#x - 1] ?? '';
      if (before.length < MAX_CELL_LENGTH) this.#row.cells[this.#x - 1] = before + shown;
      return;
    }
    if (this.#x + width > this.#columns) {
      this.#row.cells.length = Math.min(this.#row.cells.length, this.#x);
      this.#row.wraps = true;
      this.#x = 0;
      this.#moveDown();
    }
    const { cells } = this.#row;
    this.#splitTab(cells);
    cells[this.#x++] = shown;
    if (width === 2) cells[this.#x++] = '';
  }

  /** Turns a tab that is about to be overwritten into blanks. */
  #splitTab(cells: Row['cells']): void {
    let start = this.#x;
    while (cells[start] === '') start--;
    if (cells[start] !== '\t') return;
    do cells[start++] = undefined;
    while (cells[start] === '');
  }

  #control(character: string): void {
    if (character === '\r') this.#x = 0;
    else if (character === '\b') this.#moveTo(Math.min(this.#x, this.#columns - 1) - 1);
    else if (character === '\t') this.#tab();
    else if (character === '\n') {
      const isLast = this.#rows.slice(this.#y + 1).every(({ cells }) => cells.length === 0);
      if (isLast && !this.#editing) this.#finish(this.#y + 1, true);
      else this.#moveDown();
    }
  }

  #tab(): void {
    const [{ cells }, start] = [this.#row, this.#x];
    if (start >= this.#columns) return;
    this.#moveTo(start + TAB_WIDTH - (start % TAB_WIDTH));
    if (cells.length > start) return;
    for (let x = start; x < this.#x; x++) cells[x] = x === start ? '\t' : '';
  }

  #moveTo(x: number): void {
    this.#x = Math.max(0, Math.min(x, this.#columns - 1));
  }

  #moveDown(): void {
    if (++this.#y >= MAX_OPEN_ROWS) this.#finish(MAX_OPEN_ROWS / 2);
  }

  #continueSequence(character: string): void {
    if (this.#state === 'string') {
      if (character === '\x07') this.#state = 'text';
    } else if (this.#state === 'escape') {
      this.#parameters = '';
      if (character === '[') this.#state = 'control sequence';
      else if (']PX^_'.includes(character)) this.#state = 'string';
      else if (character >= '0') this.#state = 'text';
    } else if (character >= '@') {
      this.#state = 'text';
      if (this.#parameters.startsWith('?')) this.#setModes(character);
      else if (/^[\d;]*$/.test(this.#parameters)) this.#edit(character, Number.parseInt(this.#parameters, 10) || 0);
    } else if (this.#parameters.length < MAX_PARAMETERS_LENGTH) this.#parameters += character;
  }

  #setModes(final: string): void {
    if (final !== 'h' && final !== 'l') return;
    const modes = this.#parameters.slice(1).split(';');
    if (modes.includes('1049')) this.#finishAll();
    if (!modes.includes('2004')) return;
    this.#editing = final === 'h';
    let top = this.#y;
    while (this.#rows[top - 1]?.wraps) top--;
    if (!this.#editing) this.#finish(top);
  }

  #edit(final: string, parameter: number): void {
    const count = Math.min(parameter || 1, this.#columns);
    const { cells } = this.#row;
    switch (final) {
      case 'A':
        // The rows above have been recorded, so what is drawn over them makes new lines.
        if (count > this.#y) this.#finishAll();
        else this.#y -= count;
        break;
      case 'B':
        for (let step = 0; step < Math.min(count, MAX_OPEN_ROWS); step++) this.#moveDown();
        break;
      case 'C':
      case 'D':
        this.#moveTo(Math.min(this.#x, this.#columns - 1) + (final === 'C' ? count : -count));
        break;
      case 'G':
        this.#moveTo(count - 1);
        break;
      case 'H':
      case 'f':
      case 'd':
        this.#finishAll();
        break;
      case 'J':
        if (parameter > 0) this.#finishAll();
        else this.#eraseToEnd(true);
        break;
      case 'K':
        if (parameter === 0) this.#eraseToEnd(false);
        else cells.fill(undefined, 0, parameter === 1 ? this.#x + 1 : undefined);
        break;
      case 'X':
        cells.fill(undefined, this.#x, this.#x + count);
        break;
      case 'P':
        cells.splice(this.#x, count);
        break;
      case '@':
        if (this.#x < cells.length) cells.splice(this.#x, 0, ...Array<undefined>(count));
        cells.splice(this.#columns);
    }
  }

  #eraseToEnd(ofScreen: boolean): void {
    const row = this.#row;
    row.cells.splice(this.#x);
    if (ofScreen) this.#rows.splice(this.#y + 1);
  }

  /** Records the first `count` rows. With `all`, the rest are dropped and the cursor is on a new row. */
  #finish(count: number, all = false): void {
    const rows = this.#rows.splice(0, count);
    let line = '';
    for (let index = 0; index < count; index++) {
      const { cells = [], wraps = false } = rows[index] ?? {};
      for (const cell of cells) line += cell ?? ' ';
      // An edit that shortens a row also ends its line there. A wide character may leave the last cell empty.
      if (wraps && cells.length >= this.#columns - 1 && !(all && index === count - 1)) continue;
      this.#finished += `${line.trimEnd()}\n`;
      line = '';
    }
    this.#finished += line;
    this.#y -= count;
    if (all) [this.#rows, this.#x, this.#y] = [[], 0, 0];
  }

  #finishAll(): void {
    this.#finish(this.#rows.findLastIndex(({ cells }) => cells.some((cell) => cell?.trim())) + 1, true);
  }

  #takeFinished(): string {
    const lines = this.#finished;
    this.#finished = '';
    return lines;
  }
}
