/** Asks tmux for everything that it knows of the pane: its history, screens, cursor and modes. */
import type { Exit } from '../../../ssh/session-types.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import { type Reply, unescapeOctal } from './control-client.ts';
import { ENDED_SESSION, PANE } from './launch-script.ts';

/** More than the history that goes with the largest scrollback. */
const MAX_LINES = 120_000;

const NUMBERS = [
  'history_size',
  'history_limit',
  'pane_width',
  'pane_height',
  'pane_dead',
  'cursor_x',
  'cursor_y',
  'cursor_flag',
  'alternate_on',
  'alternate_saved_x',
  'alternate_saved_y',
  'scroll_region_upper',
  'scroll_region_lower',
  'insert_flag',
  'wrap_flag',
  'origin_flag',
  'keypad_flag',
  'keypad_cursor_flag',
  'mouse_standard_flag',
  'mouse_button_flag',
  'mouse_all_flag',
  'mouse_sgr_flag',
] as const;
const TEXTS = ['session_name', 'window_name', 'pane_dead_status', 'pane_dead_signal', 'pane_title'] as const;

export interface Snapshot {
  /** By the names of tmux's formats. */
  pane: Record<(typeof NUMBERS)[number], number> & Record<(typeof TEXTS)[number], string>;
  /** The history and the normal screen, with wrapped rows joined, and with colours as escape sequences. */
  lines: string[];
  /** The rows of the alternate screen, if it is showing. */
  alternateRows?: string[];
  /** The start of an escape sequence that later output completes, with one byte in each character. */
  pending: string;
  /** Set once the shell has ended. */
  exit?: Exit;
}

const capture = (flags: string) => `capture-pane -t ${PANE} -p ${flags}`;

/** Which captures matter depends on the screen that is showing, and tmux cannot branch without changing its reply. */
export const SNAPSHOT_COMMANDS = [
  `display-message -t ${PANE} -p '${[...NUMBERS, ...TEXTS].map((name) => `#{${name}}`).join('|')}'`,
  capture('-eJ -S -'),
  capture('-eN'),
  capture('-J'),
  capture('-eJ -aq'),
  capture('-PC'),
];

/** Where its C library does not name signals, tmux gives the number. These are the same on every system. */
const SIGNALS: Readonly<Record<string, string>> = {
  1: 'HUP',
  2: 'INT',
  3: 'QUIT',
  4: 'ILL',
  6: 'ABRT',
  8: 'FPE',
  9: 'KILL',
  11: 'SEGV',
  13: 'PIPE',
  14: 'ALRM',
  15: 'TERM',
};

function exitOf({ pane_dead_status: status, pane_dead_signal: signal }: Snapshot['pane']): Exit {
  if (/^\d+$/.test(status)) return { kind: 'status', status: Number(status) };
  if (!/^[a-z\d]{1,10}$/i.test(signal)) return { kind: 'unknown' };
  return { kind: 'signal', signal: SIGNALS[signal] ?? signal.toUpperCase(), coreDumped: false, message: '' };
}

const decode = (bytes: string) => Buffer.from(bytes, 'latin1').toString();

/** `blocks` are the replies to `SNAPSHOT_COMMANDS`. */
export function parseSnapshot({ blocks, error }: Reply): Snapshot {
  const [status, all, rows, screen, saved, pending] = blocks;
  const fields = decode(status?.[0] ?? '').split('|');
  if (!all || !rows || !screen || !saved || !pending || fields.length < NUMBERS.length + TEXTS.length) {
    throw new HawserError(
      'protocol',
      `tmux did not describe the shell's screen${error ? `: ${escapeForDisplay(error.slice(0, 200))}` : ''}.`,
    );
  }
  const numbers = NUMBERS.map((name, at) => [name, Number.parseInt(fields[at] ?? '', 10) || 0]);
  const texts = TEXTS.map((name, at) => [name, fields[NUMBERS.length + at]]);
  const title = fields.slice(NUMBERS.length + TEXTS.length - 1).join('|');
  const pane: Snapshot['pane'] = { ...Object.fromEntries([...numbers, ...texts]), pane_title: title };
  // While the alternate screen shows, it follows the history, and the normal screen is captured apart.
  const lines = pane.alternate_on
    ? [...all.slice(0, -screen.length), `\x1b[0m\x0f${saved[0] ?? ''}`, ...saved.slice(1)]
    : all;
  return {
    pane,
    lines: lines.slice(-MAX_LINES).map(decode),
    alternateRows: pane.alternate_on ? rows.map(decode) : undefined,
    pending: unescapeOctal(pending.join('')),
    exit: pane.pane_dead_status || pane.session_name === ENDED_SESSION ? exitOf(pane) : undefined,
  };
}
