import type { Readable, Writable } from 'node:stream';
import type { Exit, TerminalSize } from '../../ssh/session-types.ts';
import type { ProcessInfo } from '../process-info.ts';
import type { ScreenSettings, ThemeColours } from '../terminal-types.ts';

/** The program behind a terminal, wherever it runs. */
export interface TerminalBackend {
  /** The program's keyboard, in the host's charset. A write's callback runs when there is room for more. */
  readonly input: Writable;
  /**
   * What the program prints, in the host's charset. Pausing a stream slows the program down. If the connection is lost,
   * the output that had arrived is delivered first.
   */
  readonly outputs: readonly Readable[];
  /** False if the server refused a pty. Line feeds in the output then have no carriage returns. */
  readonly hasTerminal: boolean;
  /** Set if the program is the host's RemoteCommand. Its folder is not kept, since a start there would run a shell. */
  readonly runsCommand?: boolean;
  /** Set if `processInfo` should be called only for something that the user has asked for. */
  readonly askSparingly?: boolean;
  /** Set if the requested folder does not exist, so that the shell was started in the home folder. */
  readonly folderMissing?: boolean;
  /** Set if the shell outlives its connection, and `close`. */
  readonly kept?: KeptShellControl;
  /** Rejects with `connection-lost` if the connection ends first. Output may still be waiting to be read. */
  readonly exit: Promise<Exit>;
  resize(size: TerminalSize): void;
  /** Sends a serial BREAK, and resolves with whether the host performed it. */
  sendBreak?(): Promise<boolean>;
  processInfo(): Promise<ProcessInfo>;
  /** Hangs up, and ends `outputs`. Calling it again does nothing. */
  close(): void;
}

export interface KeptShellControl {
  /** Identifies the shell on its host. */
  readonly name: string;
  /** True if the shell was running already. */
  readonly resumed: boolean;
  /** The host answers a program that asks for these. */
  setColours(colours: ThemeColours): void;
  /** Empties the scrollback and the screen above the cursor, on the host and so in every terminal that shows it. */
  clear(): void;
}

export interface BackendRequest {
  screen: BackendScreen;
  size: TerminalSize;
  /** Where the shell starts. By default, the home folder. */
  folder?: string;
  /** Set when the app starts the shell by itself. A RemoteCommand is then not run, since it may have side effects. */
  unasked: boolean;
  /** False if the host's charset is not UTF-8. */
  utf8: boolean;
  /** Cancels the start. It has no effect on a backend that has started. */
  signal: AbortSignal;
}

/** What a terminal's normal screen and scrollback hold of its present shell. Rows count from the top of the screen. */
export interface ScreenText {
  size: TerminalSize;
  /** Wrapped rows are joined, and markers are left out. A line in the scrollback has a negative row. */
  lines: { text: string; row: number }[];
  cursorRow: number;
  /** The first row after all text, which may be just below the screen. */
  emptyRow: number;
}

/** Text and escape sequences that replace output which was missed. */
export interface Redraw {
  /** Moves to the start of an empty row, where markers belong. */
  clear: string;
  /** Whether lines are missing before `text`. */
  skipped: boolean;
  /** The missed lines of the normal screen. */
  text: string;
  /** The empty rows below, the alternate screen, the cursor and the modes. */
  state: string;
}

/** The terminal, for a backend whose shell goes on while no output arrives. */
export interface BackendScreen {
  readonly settings: ScreenSettings;
  /** Call it before starting a shell. Returns the cursor's row. */
  beginShell(): number;
  /** Resets the modes, leaves the alternate screen, and then draws what `plan` returns. */
  redraw(plan: (shown: ScreenText) => Redraw): void;
  writeMarker(text: string): void;
}
