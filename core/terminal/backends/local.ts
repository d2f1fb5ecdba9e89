/** A shell on a pseudo-terminal of this computer. */
import { stat } from 'node:fs/promises';
import { defaultShell } from '../../system/default-shell.ts';
import type { Machine } from '../../system/machine.ts';
import { startPty } from '../../system/pty.ts';
import { localProcessInfo } from '../process-info.ts';
import type { BackendRequest, TerminalBackend } from './backend.ts';

/** Variables that describe Electron, or the terminal that Hawser was started from. */
const NOT_INHERITED =
  /^(TMUX|TMUX_PANE|STY|WINDOW|WINDOWID|TERMCAP|COLUMNS|LINES|VTE_VERSION|TERM_(PROGRAM_VERSION|SESSION_ID)|ELECTRON_.*|CHROME_DESKTOP)$/;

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
export async function startLocalBackend(
  machine: Machine,
  request: BackendRequest,
  program?: string,
): Promise<TerminalBackend> {
  const { size, folder: wanted = machine.home } = request;
  // The last folder of an earlier shell may have been removed since.
  const folder = (await stat(wanted).catch(() => undefined))?.isDirectory() ? wanted : machine.home;
  const usual = defaultShell(machine);
  const shell = program ? { program, args: machine.platform === 'win32' ? [] : usual.args } : usual;
  const pty = await startPty({ ...shell, size, folder, env: localEnvironment(machine) });
  return {
    input: pty,
    outputs: [pty],
    hasTerminal: true,
    folderMissing: folder !== wanted,
    exit: pty.exit,
    resize: (next) => pty.resize(next),
    processInfo: () => localProcessInfo(pty.pid),
    close: () => void pty.destroy(),
  };
}
