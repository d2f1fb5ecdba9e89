/**
 * Brings a terminal up to date with tmux's snapshot. What the terminal has shown stays as it is, with its links and
 * markers, and only the rest is drawn.
 */
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: it matches escape sequences.
import type { Redraw, ScreenText } from '../backend.ts';
import { alignLines } from './align-lines.ts';
import type { Snapshot } from './snapshot.ts';

const CSI = '\x1b[';
const ESCAPES = /\x1b\[[\d;:]*m|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|[\x0e\x0f]/g;
const PLAIN_TEXT = `${CSI}0m\x1b(B`;
/** Rows of scrollback that are left for markers, so that they are not scrolled away by the lines after them. */
const MARKER_ROWS = 4;

interface RedrawOptions {
  scrollbackLines: number;
  /** tmux keeps only ASCII intact of any other charset. */
  utf8: boolean;
}

/** Blanks are left out, since tmux and xterm.js differ in how they keep tabs and wrapped rows. */
const comparable = (text: string, utf8: boolean) => text.replace(utf8 ? /\s+/g : /[^!-~]+/g, '');

/** tmux marks line-drawing characters with Shift Out and Shift In. */
const drawable = (text: string) => text.replaceAll('\x0e', '\x1b(0').replaceAll('\x0f', '\x1b(B');

/** The colours in effect after `lines`. tmux gives only the changes, even from one line to the next. */
function coloursAfter(lines: string[]): string {
  const text = lines.join('');
  const reset = Math.max(0, text.lastIndexOf(`${CSI}0m`), text.lastIndexOf(`${CSI}0;`));
  return (text.slice(reset).match(/\x1b\[[\d;:]*m/g) ?? []).join('');
}

/** The first of the last lines that fit in `rows`. A character that may be wide counts as two columns. */
function firstThatFits(lines: string[], rows: number, columns: number): number {
  let left = rows;
  for (let at = lines.length - 1; at >= 0; at--) {
    const width = (lines[at] ?? '').replace(/[\u2e80-\ud7ff\uf900-\uffff]/g, '  ').length;
    left -= Math.max(1, Math.ceil(width / columns));
    if (left < 0) return Math.min(at + 1, lines.length - 1);
  }
  return 0;
}

/** `reported` is what the mode tracker named the window. */
function modes({ pane }: Snapshot, reported: string): string {
  const [, paste, focus, cursorShape] = /^([hl]?),([hl]?),(\d?)$/.exec(reported) ?? [];
  return [
    pane.insert_flag && `${CSI}4h`,
    !pane.wrap_flag && `${CSI}?7l`,
    !pane.cursor_flag && `${CSI}?25l`,
    pane.keypad_flag && '\x1b=',
    pane.keypad_cursor_flag && `${CSI}?1h`,
    pane.mouse_standard_flag && `${CSI}?1000h`,
    pane.mouse_button_flag && `${CSI}?1002h`,
    pane.mouse_all_flag && `${CSI}?1003h`,
    pane.mouse_sgr_flag && `${CSI}?1006h`,
    paste === 'h' && `${CSI}?2004h`,
    focus === 'h' && `${CSI}?1004h`,
    cursorShape && `${CSI}${cursorShape} q`,
    pane.pane_title && `\x1b]2;${pane.pane_title.replace(/\p{Cc}/gu, '')}\x07`,
  ]
    .filter(Boolean)
    .join('');
}

/** Continues from the end of the normal screen's last row. */
function screenState(snapshot: Snapshot): string {
  const { pane, alternateRows } = snapshot;
  const [x, y] = alternateRows ? [pane.alternate_saved_x, pane.alternate_saved_y] : [pane.cursor_x, pane.cursor_y];
  const up = Math.max(0, pane.pane_height - 1 - y);
  // After a full last row, moving the cursor would make the next character overwrite the last one.
  let state = up === 0 && x >= pane.pane_width ? '' : `${up ? `${CSI}${up}A` : ''}${CSI}${Math.min(x, 0xffff) + 1}G`;
  const region = pane.scroll_region_upper > 0 || pane.scroll_region_lower < pane.pane_height - 1;
  if (alternateRows) {
    const rows = alternateRows.map((row, at) => `${CSI}${at + 1}H${drawable(row)}`);
    state += `${CSI}?1049h${rows.join('')}${PLAIN_TEXT}`;
  }
  if (region) state += `${CSI}${pane.scroll_region_upper + 1};${pane.scroll_region_lower + 1}r`;
  if (pane.origin_flag) state += `${CSI}?6h`;
  if (!alternateRows && !region && !pane.origin_flag) return state;
  const top = pane.origin_flag ? pane.scroll_region_upper : 0;
  return `${state}${CSI}${pane.cursor_y - top + 1};${pane.cursor_x + 1}H`;
}

export function planRedraw(
  screen: ScreenText,
  snapshot: Snapshot,
  reportedModes: string,
  { scrollbackLines, utf8 }: RedrawOptions,
): Redraw {
  const { pane, lines } = snapshot;
  const { columns, rows } = screen.size;
  const plain = lines.map((line) => line.replace(ESCAPES, ''));
  const captured = plain.map((text) => comparable(text, utf8));
  // The cursor's line is unfinished, so it is always drawn again.
  const cursorLine = screen.lines.findLast(({ row }) => row <= screen.cursorRow);
  const finished = screen.lines.filter(({ row }) => row < (cursorLine?.row ?? 0));
  const truncated = pane.history_size >= pane.history_limit - Math.ceil(pane.history_limit / 10);
  const aligned = alignLines(
    finished.map(({ text }) => comparable(text, utf8)),
    // The last row is always drawn, since the cursor is placed from it.
    captured.slice(0, -1),
    { inScrollback: finished.filter(({ row }) => row < 0).length, truncated },
  );

  let [row, from] = [screen.emptyRow, 0];
  const firstFilled = Math.max(0, captured.findIndex(Boolean));
  if (aligned) [row, from] = [screen.lines[aligned.shown]?.row ?? row, aligned.captured];
  else if (!truncated && cursorLine && !finished.some(({ text }) => text.trim())) {
    // The terminal has no more than the first prompt.
    if (captured[firstFilled]?.startsWith(comparable(cursorLine.text, utf8))) row = cursorLine.row;
    from = Math.min(firstFilled, Math.max(0, row));
  }
  const fitting = firstThatFits(plain, rows + Math.max(0, scrollbackLines - MARKER_ROWS), columns);
  const first = Math.max(from, fitting);
  const cursorRow = snapshot.alternateRows ? pane.alternate_saved_y : pane.cursor_y;
  const rowsBelow = Math.max(0, pane.pane_height - 1 - cursorRow);
  const end = Math.max(first + 1, lines.length - rowsBelow, plain.findLastIndex(Boolean) + 1);
  const missed = lines.slice(first, end).join('\r\n');
  return {
    clear: row < rows ? `${CSI}${Math.max(0, row) + 1}H${CSI}J` : `${CSI}${rows}H\r\n`,
    skipped: fitting > from || (truncated && !aligned),
    text: `${coloursAfter(lines.slice(0, first))}${drawable(missed)}${PLAIN_TEXT}`,
    state: '\r\n'.repeat(lines.length - end) + screenState(snapshot) + modes(snapshot, reportedModes),
  };
}
