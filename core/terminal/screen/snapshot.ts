/** Output that rebuilds a screen's state: all of it for a new viewer, or around a marker line that is put into it. */
import type { Terminal } from '@xterm/headless';
import { designatorOf } from './headless.ts';
import { CSI, Pen, PLAIN, RowSerializer, styleOf } from './serialize-rows.ts';
import { internalsOf, type ScreenBuffer } from './xterm-internals.ts';

/** xterm.js refuses to queue more than 50 MB. Only a scrollback of many colours comes near this. */
const MAX_SCROLLBACK_LENGTH = 12 * 1024 * 1024;

const ASCII = '\x0f\x1b(B';
/** Turns off all that changes how text is drawn. It moves the cursor. */
const DEFAULT_DRAWING = `${PLAIN}${ASCII}${CSI}4l${CSI}?6l${CSI}?7h${CSI}r`;

const MOUSE_TRACKING = { none: 0, x10: 9, vt200: 1000, drag: 1002, any: 1003 };
const MOUSE_ENCODINGS: Record<string, number> = { SGR: 1006, SGR_PIXELS: 1016 };
const BLINKING_CURSORS: Record<string, number> = { block: 1, underline: 3, bar: 5 };

const moveTo = (x: number, y: number) => `${CSI}${Math.max(y, 0) + 1};${x + 1}H`;

/** The index of the last row that has text or the cursor. */
function lastUsedRow({ lines, ybase, y }: ScreenBuffer): number {
  let last = lines.length - 1;
  while (last > ybase + y && lines.get(last)?.getTrimmedLength() === 0) last--;
  return last;
}

function savedCursor({ savedX, savedY, ybase, savedCurAttrData, savedCharset }: ScreenBuffer): string {
  const attributes = `${styleOf(savedCurAttrData)}\x1b(${designatorOf(savedCharset)}`;
  return `${moveTo(savedX, savedY - ybase)}${attributes}\x1b7${CSI}m${ASCII}`;
}

function tabStops({ tabs }: ScreenBuffer, columns: number): string {
  const stops = Array.from({ length: columns }, (_, x) => (tabs[x] ? `${CSI}${x + 1}G\x1bH` : ''));
  return `${CSI}3g${stops.join('')}`;
}

const scrollRegion = ({ scrollTop, scrollBottom }: ScreenBuffer) => `${CSI}${scrollTop + 1};${scrollBottom + 1}r`;

/** Switches to the alternate screen, and draws it. */
function alternateScreen(terminal: Terminal): string {
  const { alt } = internalsOf(terminal).buffers;
  const rows = new RowSerializer(terminal).rows(alt, 0, terminal.rows - 1);
  return `${CSI}?47h${CSI}r${rows}${tabStops(alt, terminal.cols)}${savedCursor(alt)}${scrollRegion(alt)}`;
}

/** The modes that do not change how text is drawn. */
function inputModes(terminal: Terminal): string {
  const { modes, options } = terminal;
  const { coreService, coreMouseService } = internalsOf(terminal);
  const set = [
    modes.applicationCursorKeysMode && 1,
    options.cursorBlink && 12,
    modes.reverseWraparoundMode && 45,
    modes.applicationKeypadMode && 66,
    modes.sendFocusMode && 1004,
    modes.bracketedPasteMode && 2004,
    MOUSE_TRACKING[modes.mouseTrackingMode],
    MOUSE_ENCODINGS[coreMouseService.activeEncoding],
  ];
  const { cursorStyle = '', cursorBlink } = coreService.decPrivateModes;
  const shape = BLINKING_CURSORS[cursorStyle];
  return [
    ...set.map((mode) => (mode ? `${CSI}?${mode}h` : '')),
    options.convertEol ? `${CSI}20h` : '',
    coreService.isCursorHidden ? `${CSI}?25l` : '',
    shape ? `${CSI}${cursorBlink ? shape : shape + 1} q` : '',
  ].join('');
}

function charsets(terminal: Terminal): string {
  const { _charsets: sets, glevel, charset } = internalsOf(terminal)._charsetService;
  const designations = [...'()*+'].map(
    (introducer, level) => `\x1b${introducer}${designatorOf(level === glevel ? charset : sets[level])}`,
  );
  return designations.join('') + ['\x0f', '\x0e', '\x1bn', '\x1bo'][glevel];
}

/** Undoes `DEFAULT_DRAWING`, except for the scroll region, and puts the cursor in row `y`. */
function cursorAndPen(terminal: Terminal, y: number): string {
  const { modes, cols } = terminal;
  const { buffers, _inputHandler: handler } = internalsOf(terminal);
  const buffer = buffers.active;
  const row = buffer.lines.get(buffer.ybase + buffer.y);
  const position = modes.originMode ? `${CSI}?6h${moveTo(buffer.x, y - buffer.scrollTop)}` : moveTo(buffer.x, y);
  // Only printing leaves the cursor past the last column.
  const pendingWrap = (row && buffer.x >= cols && new RowSerializer(terminal).reprint(row, cols)) || '';
  const drawing = `${modes.insertMode ? `${CSI}4h` : ''}${modes.wraparoundMode ? '' : `${CSI}?7l`}`;
  return position + pendingWrap + drawing + charsets(terminal) + new Pen(terminal).change(handler.getAttrData());
}

/** Prints the last character again if nothing has followed it, so that a combining mark can still join it. */
function lastCharacter(terminal: Terminal): string {
  const { x, y, ybase } = internalsOf(terminal).buffers.active;
  if (!internalsOf(terminal)._inputHandler._parser.precedingJoinState) return '';
  const line = terminal.buffer.active.getLine(ybase + y);
  const start = line?.getCell(x - 2)?.getWidth() === 2 ? x - 2 : x - 1;
  const text = line?.getCell(start)?.getChars();
  const makeRoom = terminal.modes.insertMode ? `${CSI}${x - start}P` : '';
  return text ? `${CSI}${start + 1}G${makeRoom}${text}` : '';
}

/** Gives a new terminal of the same size this one's scrollback, screens, cursors and modes. */
export function snapshotOf(terminal: Terminal): string {
  const { normal, active } = internalsOf(terminal).buffers;
  return [
    new RowSerializer(terminal).rows(normal, 0, normal.lines.length - 1, MAX_SCROLLBACK_LENGTH),
    tabStops(normal, terminal.cols),
    savedCursor(normal),
    scrollRegion(normal),
    active === normal ? '' : alternateScreen(terminal),
    inputModes(terminal),
    cursorAndPen(terminal, active.y),
    lastCharacter(terminal),
  ].join('');
}

/**
 * Puts `text`, which takes `height` rows, above the line that the normal screen's cursor is in. The program does not
 * notice: that line goes on, and the alternate screen and the modes stay as they are.
 */
export function lineInsertion(terminal: Terminal, text: string, height: number): string {
  const { normal, active } = internalsOf(terminal).buffers;
  // A full-screen program saves the normal screen's cursor, and restores it when it ends.
  const cursor = active === normal ? normal : { x: normal.savedX, y: Math.max(normal.savedY - normal.ybase, 0) };
  const cursorY = Math.min(cursor.y, terminal.rows - 1);
  let top = cursorY;
  while (top > 0 && normal.lines.get(normal.ybase + top)?.isWrapped) top--;
  const last = lastUsedRow({ ...normal, y: cursorY });
  const scrolled = Math.max(0, last - normal.ybase + height - (terminal.rows - 1));
  const y = cursorY + height - scrolled;
  const moved = new RowSerializer(terminal).rows(normal, normal.ybase + top, last);
  const inserted = `${CSI}?47l${DEFAULT_DRAWING}${moveTo(0, top)}${CSI}J${text}\r\n${moved}`;
  if (active === normal) return inserted + scrollRegion(normal) + cursorAndPen(terminal, y);
  const saved = savedCursor({ ...normal, savedY: normal.ybase + y });
  return inserted + saved + scrollRegion(normal) + alternateScreen(terminal) + cursorAndPen(terminal, active.y);
}

/** Moves the cursor to the start of an empty row below all text. The normal screen must be showing. */
export function freshLine(terminal: Terminal): string {
  const { normal } = internalsOf(terminal).buffers;
  const last = lastUsedRow(normal);
  return moveTo(0, last - normal.ybase) + (normal.lines.get(last)?.getTrimmedLength() ? '\r\n' : '');
}
