/** Types that the renderer shares, so this file must not import from Node. */
import type { Exit } from '../ssh/exit.ts';
import type { ErrorData } from '../wire/errors.ts';

/** The last `file:` URL that a shell sent (OSC 7). It is `fresh` if no line has been entered since. */
export interface FolderReport {
  address: string;
  fresh: boolean;
}

export interface ShellFolder {
  path: string;
  /** The path, decoded for display. */
  text: string;
  /** A sentence that says why the user may be working in another folder. */
  doubt?: string;
}

/** Each is `#rrggbb`. `ansi` holds the first 16 colours of the palette. */
export interface ThemeColours {
  foreground: string;
  background: string;
  cursor: string;
  ansi: string[];
}

export interface ScreenSettings {
  /** In lines. */
  scrollback: number;
  /** What a program is told when it asks for the terminal's colours. */
  colours: ThemeColours;
}

export type ShellState =
  | { status: 'starting' }
  | { status: 'running' }
  /** The connection was lost. The session goes on when it is back. */
  | { status: 'disconnected' }
  | { status: 'exited'; exit: Exit }
  | { status: 'failed'; cause: ErrorData };

/** All that a viewer shows of a session, apart from its screen. */
export interface SessionView {
  shell: ShellState;
  /** The title that the program set, escaped for display. */
  title: string;
  /** The shell's last known folder. */
  folder?: Omit<ShellFolder, 'doubt'>;
  /** The foreground program: its name, escaped for display, and when its command was entered. */
  program?: { name: string; since: number };
  /** Increases each time that a command ends. */
  commandsEnded: number;
  /** Set while keys are dropped because a lost connection interrupted the user's typing. */
  inputPaused: boolean;
  /** The name of the shell on its host, if it is a kept one. It stays while the connection is down. */
  keptShell?: string;
  /** Set once a lost connection has ended a plain shell. */
  lostShell?: boolean;
  /** The path of the file that it is being logged to. */
  log?: string;
}

export type SessionEvent =
  /** The first event. `data` is output for a new terminal of that size. */
  | { type: 'snapshot'; size: { columns: number; rows: number }; data: Uint8Array }
  | { type: 'output'; data: Uint8Array }
  | { type: 'view'; view: SessionView }
  /** The user has cleared the screen and the scrollback. */
  | { type: 'clear' }
  /** Something failed that the shell outlives, such as its log. */
  | { type: 'error'; error: ErrorData };

/** A shell that runs in a server's tmux. Its text is safe to show. */
export interface KeptShell {
  name: string;
  /** `busy` if it has a child process or has become another program. `ended` if only its last screen is left. */
  status: 'idle' | 'busy' | 'ended';
  /** The foreground program, if it is not a shell. */
  program?: string;
  folder: string;
  /** In milliseconds since 1970, by the server's clock. */
  startedAt: number;
  /** How many terminals show it, on any computer. */
  clients: number;
}
