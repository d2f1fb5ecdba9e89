/**
 * The POSIX shell script that attaches to a kept shell, or starts one. Each kept shell has a tmux server of its own, so
 * that it gets the environment of the session that started it, and so that flow control stops that shell alone.
 */
import type { TerminalSize } from '../../../ssh/session-types.ts';
import { shellQuote } from '../../../system/shell-quote.ts';

/** The server's only pane. */
export const PANE = '%0';
/** The session gets this name when its shell has ended and tmux knows the status. */
export const ENDED_SESSION = 'ended';
/** How far a client may fall behind before tmux stops buffering for it. */
const PAUSE_AFTER_SECONDS = 2;
/** History beyond the scrollback, in which to recognise the last lines that were shown. */
const OVERLAP_LINES = 500;

/** Sets `tmux` to the program, or to nothing, and `sockets` to the folder in which `tmux -L` keeps its sockets. */
export const FIND_TMUX = `
unset TMUX TMUX_PANE
tmux=$(PATH=$PATH:/usr/local/bin:/opt/homebrew/bin; command -v tmux)
sockets=\${TMUX_TMPDIR:-/tmp}/tmux-$(id -u)`;

export const SOCKET_PREFIX = 'hawser-';

/**
 * tmux does not tell whether bracketed paste or focus reporting is on, nor the cursor's shape. This reads a copy of the
 * pane's output, in constant memory, and when that is closed it reports the three as the window's name.
 */
const TRACK_MODES = String.raw`
LC_ALL=C; export LC_ALL; set -f
changes=$(tr -cs '\033[?0-9;chlq ' x | tr '\033' '\n' | cut -b -40 | grep -E '^(c|\[\?[0-9;]*004|\[[0-9]? q)' | awk '
  /^c/ { last["paste"] = "l"; last["focus"] = "l"; last["cursor"] = 0 }
  /^\[[0-9]? q/ { last["cursor"] = substr($0, 2, 1) + 0 }
  match($0, /^\[\?[0-9;]*[hl]/) {
    modes = ";" substr($0, 3, RLENGTH - 3) ";"
    if (index(modes, ";2004;")) last["paste"] = substr($0, RLENGTH, 1)
    if (index(modes, ";1004;")) last["focus"] = substr($0, RLENGTH, 1)
  }
  END { for (name in last) print "set -g @" name, last[name], ";" }')
exec "$HAWSER_TMUX" -S "$HAWSER_SOCKET" $changes rename-window -t ${PANE} '#{@paste},#{@focus},#{@cursor}'`;

const TRACKER = 'eval "$HAWSER_TRACK_MODES"';

/** Replaces the mode tracker, which makes the old one report. */
export const RESTART_MODE_TRACKER = `pipe-pane -t ${PANE} '${TRACKER}'`;

/** Points the shell's SSH_AUTH_SOCK at a forwarded agent's socket. Any output or failure would show in the pane. */
export const linkAgentCommand = (socket: string) =>
  `run-shell -b 'ln -sf ${socket} "$HAWSER_SOCKET.agent" >/dev/null 2>&1; :'`;

/** tmux leaves its socket behind. */
export const END_SERVER = [`run-shell 'rm -f "$HAWSER_SOCKET" "$HAWSER_SOCKET.agent" 2>/dev/null; :'`, 'kill-server'];

export interface NewShell {
  size: TerminalSize;
  /** The row of the terminal's cursor, counted from 0, so that tmux's screen starts out like it. */
  cursorRow: number;
  scrollbackLines: number;
  terminalType: string;
  utf8: boolean;
  folder?: string;
  /** Runs in place of the login shell. */
  command?: string;
}

/** What the pane runs. It removes every sign of tmux, so that the user's own tmux starts inside it. */
function paneScript({ cursorRow, utf8, folder, command }: NewShell): string {
  return [
    'unset TMUX TMUX_PANE TERM_PROGRAM TERM_PROGRAM_VERSION',
    '[ -z "$HAWSER_TERM_PROGRAM" ] || export TERM_PROGRAM="$HAWSER_TERM_PROGRAM"',
    'unset HAWSER_TERM_PROGRAM HAWSER_TMUX HAWSER_SOCKET HAWSER_TRACK_MODES',
    'SSH_TTY=$(tty); export SSH_TTY',
    cursorRow > 0 && String.raw`printf '\033[${cursorRow + 1}d'`,
    !utf8 && 'stty -iutf8 2>/dev/null',
    folder && `[ ! -d ${shellQuote(folder)} ] || cd ${shellQuote(folder)}`,
    // The quotes keep a last semicolon from being read as tmux's separator.
    command ? `exec "$SHELL" -c ${shellQuote(command)}''` : 'exec "$SHELL" -l',
  ]
    .filter(Boolean)
    .join('\n');
}

function startCommands(shell: NewShell): string[][] {
  const { size, scrollbackLines, terminalType } = shell;
  const options = {
    status: 'off',
    'default-terminal': terminalType,
    // A full history loses a tenth of its lines at once.
    'history-limit': String(Math.ceil((scrollbackLines + OVERLAP_LINES) / 0.9)),
    // The last output and the exit status can then be read, however much later.
    'remain-on-exit': 'on',
    'remain-on-exit-format': '',
    // xterm.js does not keep a screen that is cleared.
    'scroll-on-clear': 'off',
    'automatic-rename': 'off',
    'set-clipboard': 'off',
  };
  const session = ['-f', `pause-after=${PAUSE_AFTER_SECONDS}`, '-x', `${size.columns}`, '-y', `${size.rows}`];
  return [
    // -q, since tmux 3.2 lacks some of them.
    ...Object.entries(options).map((option) => ['set', '-gq', ...option]),
    // Through run-shell, since clients are not told of what a hook does itself.
    ['set-hook', '-g', 'pane-died', `run-shell -bC 'rename-session -t ${PANE} ${ENDED_SESSION}'`],
    ['new-session', ...session, '/bin/sh', '-c', paneScript(shell)],
    ['pipe-pane', '-t', PANE, TRACKER],
    ['select-pane', '-t', PANE, '-T', ''],
  ];
}

/**
 * Prints a line of `marker`, the outcome, tmux's version and the agent's socket, with tabs between them. If the outcome
 * is `attached`, `started` or `no_folder`, control mode follows. Without `shell`, none is started.
 */
export function launchScript(name: string, marker: string, shell: NewShell | undefined): string {
  const socketName = shellQuote(SOCKET_PREFIX + name);
  const control = `exec "$tmux" -u -f /dev/null -L ${socketName} -C`;
  const start =
    shell &&
    startCommands(shell)
      .map((words) => words.map(shellQuote).join(' '))
      .join(String.raw` \; `);
  return String.raw`${FIND_TMUX}
agent=$SSH_AUTH_SOCK version= socket=$sockets/${socketName}
report() { printf '%s\t%s\t%s\t%s\n' ${marker} "$1" "$version" "$agent"; }
link_agent() { [ -S "$agent" ] && [ -O "$sockets" ] && ln -sf "$agent" "$socket.agent"; }
[ -n "$tmux" ] || { report missing; exit; }
version=$("$tmux" -V)
case $version in 'tmux '[0-2].*|'tmux 3.'[01]|'tmux 3.'[01][a-z]) report old; exit; esac
if "$tmux" -L ${socketName} has-session 2>/dev/null; then
  link_agent; report attached
  ${control} attach-session -E -f pause-after=${PAUSE_AFTER_SECONDS}
fi
${shell ? '' : 'report gone; exit'}
link_agent && SSH_AUTH_SOCK=$socket.agent
export HAWSER_TMUX="$tmux" HAWSER_SOCKET="$socket" HAWSER_TERM_PROGRAM="$TERM_PROGRAM"
${shell ? `export HAWSER_TRACK_MODES=${shellQuote(TRACK_MODES)}` : ''}
if [ -d ${shellQuote(shell?.folder ?? '/')} ]; then report started; else report no_folder; fi
${control} ${start ?? ''}`;
}
