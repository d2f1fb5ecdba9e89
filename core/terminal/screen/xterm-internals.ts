/**
 * The parts of xterm.js that its public API leaves out. They are the same in the headless and the browser build, and
 * the snapshot tests fail if a release changes them. The renderer shares this file, so it must not import from Node.
 */
import type { IBufferCell } from '@xterm/headless';

/** The attributes of a cell, or those that the next character will get. */
export interface Attributes extends Omit<IBufferCell, 'getWidth' | 'getChars' | 'getCode'> {
  fg: number;
  bg: number;
  extended: { ext: number; urlId: number };
  hasExtendedAttrs(): number;
  isProtected(): number;
  getUnderlineStyle(): number;
}

export interface Cell extends Attributes, Pick<IBufferCell, 'getWidth' | 'getChars'> {}

export interface Row {
  /** Whether it continues the row above. */
  isWrapped: boolean;
  loadCell(column: number, into: Cell): Cell;
  getTrimmedLength(): number;
  /** Also counts empty cells that have a background colour. */
  getNoBgTrimmedLength(): number;
}

/** A translation table, such as that for line drawing. Undefined for ASCII. */
export type Charset = object | undefined;

export interface ScreenBuffer {
  lines: { length: number; get(index: number): Row | undefined };
  /** Equal to the number of columns if the next character will wrap. */
  x: number;
  y: number;
  /** The number of rows in the scrollback. */
  ybase: number;
  scrollTop: number;
  scrollBottom: number;
  tabs: Record<number, boolean | undefined>;
  savedX: number;
  /** Counted from the top of the scrollback. */
  savedY: number;
  savedCurAttrData: Attributes;
  savedCharset: Charset;
}

/** `index` is 0 to 255 for the palette, and then the foreground, the background and the cursor. */
export type ColourRequest =
  | { type: typeof REPORT_COLOUR; index: number }
  | { type: typeof SET_COLOUR; index: number; color: [number, number, number] }
  | { type: 2; index?: number };
export const REPORT_COLOUR = 0;
export const SET_COLOUR = 1;

interface Internals {
  buffers: { normal: ScreenBuffer; alt: ScreenBuffer; active: ScreenBuffer };
  coreService: { isCursorHidden: boolean; decPrivateModes: { cursorStyle?: string; cursorBlink?: boolean } };
  coreMouseService: { activeEncoding: string };
  unicodeService: { wcwidth(code: number): number; charProperties(code: number, preceding: number): number };
  /** Unlike the public method, this one lets a handler change the parameters for the next handler. */
  registerCsiHandler(id: { final: string }, handler: (sequence: { params: Int32Array }) => boolean): unknown;
  _charsetService: { charset: Charset; glevel: number; _charsets: Charset[] };
  _oscLinkService: {
    _dataByLinkId: Map<number, { data: { id?: string; uri: string }; lines: { dispose(): void }[] }>;
  };
  _inputHandler: {
    /** Unlike `write`, this has taken effect when it returns. */
    parse(text: string): void;
    getAttrData(): Attributes;
    onColor(listener: (requests: ColourRequest[]) => void): unknown;
    /** Both are 0 if the parser is between sequences, and if the last thing parsed was not text. */
    _parser: { currentState: number; precedingJoinState: number };
  };
}

export function internalsOf(terminal: object): Internals {
  return (terminal as { _core: Internals })._core;
}
