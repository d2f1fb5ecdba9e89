/**
 * Turns a screen's rows back into output. xterm's serialize addon is not used, because it drops links and the styles
 * and colours of underlines, and turns dim text off together with bold.
 */
import type { Terminal } from '@xterm/headless';
import { type Attributes, type Cell, internalsOf, type Row, type ScreenBuffer } from './xterm-internals.ts';

export const CSI = '\x1b[';
/** The default attributes: no style, no protection from erasing, and no link. */
export const PLAIN = `${CSI}m${CSI}0"q\x1b]8;;\x07`;

/** xterm keeps a colour in 26 bits: its mode, and then a palette index or an RGB value. */
const COLOUR_BITS = 0x3ffffff;
const UNDERLINE_BIT = 1 << 28;
const [MODE_16, MODE_256, MODE_RGB] = [1, 2, 3];

/** `base` is 30 for text, 40 for the background and 50 for underlines. */
function colourParameters(packed: number, base: number): string {
  const [mode, index] = [(packed & COLOUR_BITS) >> 24, packed & 0xff];
  if (mode === MODE_16) return `;${index < 8 ? base + index : base + 52 + index}`;
  if (mode === MODE_256) return `;${base + 8};5;${index}`;
  return mode === MODE_RGB ? `;${base + 8};2;${(packed >> 16) & 0xff};${(packed >> 8) & 0xff};${index}` : '';
}

const STYLES = [
  ['isBold', 1],
  ['isDim', 2],
  ['isItalic', 3],
  ['isBlink', 5],
  ['isInverse', 7],
  ['isInvisible', 8],
  ['isStrikethrough', 9],
  ['isOverline', 53],
] as const;

/** The SGR sequence that sets these attributes, whatever was set before. */
export function styleOf(attributes: Attributes): string {
  let parameters = colourParameters(attributes.fg, 30) + colourParameters(attributes.bg, 40);
  for (const [isSet, code] of STYLES) if (attributes[isSet]()) parameters += `;${code}`;
  if (attributes.fg & UNDERLINE_BIT) parameters += `;4:${attributes.getUnderlineStyle() || 1}`;
  if (attributes.hasExtendedAttrs()) parameters += colourParameters(attributes.extended.ext, 50);
  return `${CSI}0${parameters}m`;
}

/** Remembers the attributes that the output so far has set, so that only changes are written. */
export class Pen {
  readonly #links: ReturnType<typeof internalsOf>['_oscLinkService']['_dataByLinkId'];
  #fg = 0;
  #bg = 0;
  #extended = 0;
  #link = 0;
  #protected = 0;

  constructor(terminal: Terminal) {
    this.#links = internalsOf(terminal)._oscLinkService._dataByLinkId;
  }

  /** Returns the sequences that change to these attributes, or without any to the default ones. */
  change(to?: Attributes): string {
    const [fg, bg] = [to?.fg ?? 0, to?.bg ?? 0];
    const { ext = 0, urlId = 0 } = to?.hasExtendedAttrs() ? to.extended : {};
    if (fg === this.#fg && bg === this.#bg && ext === this.#extended && urlId === this.#link) return '';
    let output = to ? styleOf(to) : `${CSI}m`;
    const isProtected = to?.isProtected() ? 1 : 0;
    if (isProtected !== this.#protected) output += `${CSI}${isProtected}"q`;
    if (urlId !== this.#link) {
      const { id, uri = '' } = this.#links.get(urlId)?.data ?? {};
      output += `\x1b]8;${id ? `id=${id}` : ''};${uri}\x07`;
    }
    [this.#fg, this.#bg, this.#extended, this.#link, this.#protected] = [fg, bg, ext, urlId, isProtected];
    return output;
  }
}

/** All output starts and ends with the default attributes, and needs the default modes. */
export class RowSerializer {
  readonly #pen: Pen;
  readonly #cell: Cell;
  readonly #columns: number;

  constructor(terminal: Terminal) {
    this.#pen = new Pen(terminal);
    this.#cell = terminal.buffer.normal.getNullCell() as unknown as Cell;
    this.#columns = terminal.cols;
  }

  /**
   * Draws rows `first` to `last` on empty rows, from the cursor down. If that takes more than `maxLength` characters,
   * the oldest rows of the scrollback are left out.
   */
  rows({ lines, ybase }: ScreenBuffer, first: number, last: number, maxLength = Number.POSITIVE_INFINITY): string {
    const parts: string[] = [];
    let length = 0;
    let below: Row | undefined;
    for (let index = last; index >= first && (index >= ybase || length < maxLength); index--) {
      const row = lines.get(index);
      if (!row) continue;
      const part = this.#cells(row) + (below?.isWrapped ? this.#wrap(row) : below ? '\r\n' : '');
      parts.push(part);
      length += part.length;
      below = row;
    }
    // The top row may continue one that has scrolled away. It wraps from a stand-in, which is then deleted.
    if (first === 0 && below?.isWrapped) parts.push(`${CSI}${this.#columns}G  \r${CSI}X${CSI}A${CSI}M`);
    return parts.reverse().join('');
  }

  /** Prints the character that ends at column `end` again. Undefined if there is none. */
  reprint(row: Row, end: number): string | undefined {
    const start = end > 1 && row.loadCell(end - 2, this.#cell).getWidth() === 2 ? end - 2 : end - 1;
    const cell = row.loadCell(start, this.#cell);
    if (cell.getChars() === '' || cell.getWidth() > end - start) return undefined;
    return `${CSI}${start + 1}G${this.#pen.change(cell)}${cell.getChars()}${this.#pen.change()}`;
  }

  #cells(row: Row): string {
    const end = Math.min(row.getNoBgTrimmedLength(), this.#columns);
    const cell = this.#cell;
    let [output, cursor] = ['', 0];
    for (let column = 0; column < end;) {
      const text = row.loadCell(column, cell).getChars();
      const width = cell.getWidth();
      if (text === '' || column + width > this.#columns) {
        const count = this.#blanksFrom(row, column, end);
        if (cell.bg & COLOUR_BITS) output += this.#erase(row, column, count);
        [column, cursor] = [column + count, -1];
        continue;
      }
      // Without a sequence before it, a combining mark that has a cell of its own would join the previous cell.
      if (cursor !== column || width === 0) output += `${CSI}${column + 1}G`;
      output += this.#pen.change(cell) + text;
      column += Math.max(width, 1);
      cursor = column;
    }
    return output + this.#pen.change();
  }

  /** How many cells from this one on are empty and have its background. Leaves that cell loaded. */
  #blanksFrom(row: Row, start: number, end: number): number {
    const { bg } = this.#cell;
    let column = start + 1;
    while (column < end && row.loadCell(column, this.#cell).getChars() === '' && this.#cell.bg === bg) column++;
    row.loadCell(start, this.#cell);
    return column - start;
  }

  #erase(row: Row, column: number, count: number): string {
    const background = colourParameters(row.loadCell(column, this.#cell).bg, 40);
    return `${this.#pen.change()}${CSI}${column + 1}G${CSI}0${background}m${CSI}${count}X${CSI}m`;
  }

  /** Moves to the next row and marks it as a continuation, which only printing past the margin does. */
  #wrap(row: Row): string {
    const lastCell = this.reprint(row, this.#columns);
    const wrapped = `${lastCell ?? `${CSI}${this.#columns}G `} \r${CSI}X`;
    return lastCell ? wrapped : `${wrapped}${CSI}A${this.#erase(row, this.#columns - 1, 1)}${CSI}B\r`;
  }
}
