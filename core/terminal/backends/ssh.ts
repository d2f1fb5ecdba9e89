/** Starts the program behind a terminal, on a host or on this computer. */
import type { Duplex, Readable } from 'node:stream';
import type { Connection } from '../../connections/connection.ts';
import type { Exit, TerminalSize } from '../../ssh/session-types.ts';
import { defaultShell } from '../../system/default-shell.ts';
import type { Machine } from '../../system/machine.ts';
import { startPty } from '../../system/pty.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { HawserError } from '../../wire/errors.ts';
import { localProcessInfo, type ProcessInfo, RemoteShells } from '../process-info.ts';

export interface Shell {
  stream: Duplex & { exit: Promise<Exit>; resize(size: TerminalSize): void; sendBreak?(): Promise<boolean> };
  outputs: Readable[];
  /** False if the server refused a pty. Line feeds in the output then have no carriage returns. */
  hasTerminal: boolean;
  processInfo(): Promise<ProcessInfo>;
}

interface ShellRequest {
  size: TerminalSize;
  folder?: string;
  unasked: boolean;
  utf8: boolean;
  signal: AbortSignal;
}

/** Variables that describe Electron, or the terminal that Hawser was started from. */
const NOT_INHERITED =
  /^(TMUX|TMUX_PANE|STY|WINDOW|WINDOWID|TERMCAP|COLUMNS|LINES|VTE_VERSION|TERM_(PROGRAM_VERSION|SESSION_ID)|ELECTRON_.*|CHROME_DESKTOP)$/;

/** By shared connection, since shells are identified by their order on one login. */
const shellsOn = new WeakMap<Connection['shared'], RemoteShells>();

/**
 * A command that starts the login shell in `folder`. Undefined for a Windows server's `/C:/…`, whose shell is not
 * POSIX.
 */
function shellIn(folder: string | undefined): string | undefined {
  if (!folder?.startsWith('/') || /^\/[a-z]:/i.test(folder)) return undefined;
  return `cd ${shellQuote(folder)}; exec "$SHELL" -l`;
}

export async function startRemoteShell(connection: Connection, request: ShellRequest): Promise<Shell> {
  const { size, folder, unasked, utf8, signal } = request;
  if (unasked && connection.config.remoteCommand) {
    throw new HawserError('closed', 'This host runs a command, which is not run again unless you ask.');
  }
  const command = shellIn(folder);
  const repeatable = command !== undefined || !connection.config.remoteCommand;
  const stream = await connection.openTerminal({ size, command, utf8, repeatable, signal });
  const shells = shellsOn.get(connection.shared) ?? new RemoteShells(connection);
  shellsOn.set(connection.shared, shells);
  const { processInfo, remove } = shells.add();
  stream.once('close', remove).exit.then(remove, remove);
  return { stream, outputs: [stream, stream.stderr], hasTerminal: stream.hasTerminal, processInfo };
}

export function localEnvironment({ platform, env }: Pick<Machine, 'platform' | 'env'>): Machine['env'] {
  return {
    // An app started from the Dock has no locale, and a shell without one mangles all but ASCII.
    ...(platform === 'darwin' && !env.LANG && { LC_CTYPE: 'UTF-8' }),
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !NOT_INHERITED.test(name))),
    TERM: 'xterm-256color',
    COLORTERM: 'truecolor',
    TERM_PROGRAM: 'Hawser',
  };
}

/** `program` is the user's choice, if there is one. */
export async function startLocalShell(machine: Machine, request: ShellRequest, program?: string): Promise<Shell> {
  const { size, folder = machine.home } = request;
  const usual = defaultShell(machine);
  const shell = program ? { program, args: machine.platform === 'win32' ? [] : usual.args } : usual;
  const stream = await startPty({ ...shell, size, folder, env: localEnvironment(machine) });
  return { stream, outputs: [stream], hasTerminal: true, processInfo: () => localProcessInfo(stream.pid) };
}
