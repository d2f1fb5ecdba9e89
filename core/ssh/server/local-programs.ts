/** Handlers that run real shells and commands on this computer, as the user who runs the server. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { onAbort } from '../../system/async.ts';
import { defaultShell, type ShellProgram } from '../../system/default-shell.ts';
import { hideTerminals } from '../../system/hide-descriptors.ts';
import type { Machine } from '../../system/machine.ts';
import { startPty } from '../../system/pty.ts';
import type { TerminalRequest } from '../session-types.ts';
import type { ServerSession } from './server-types.ts';

/** How long a program may take to exit after SIGHUP before it is killed. */
const HANG_UP_MS = 2000;

type Launch = ShellProgram & { folder: string; env: Machine['env'] };
type ExitResult = number | { signal: string };

export class LocalPrograms {
  readonly #machine: Machine;
  readonly #folder: string;
  readonly #running = new Set<Promise<ExitResult>>();

  constructor(machine: Machine, folder: string) {
    this.#machine = machine;
    this.#folder = folder;
  }

  /** Usable as both the `shell` and the `exec` handler. */
  readonly run = (session: ServerSession, command?: string): Promise<ExitResult> => {
    const { terminal } = session;
    const env = { ...this.#machine.env, TERM: terminal?.type || 'dumb', ...session.env };
    const launch = { ...defaultShell(this.#machine, command), folder: this.#folder, env };
    const running = terminal ? onTerminal(launch, terminal, session) : onPipes(launch, session, this.#machine.platform);
    this.#running.add(running);
    return running.finally(() => this.#running.delete(running));
  };

  /** Waits until all programs have exited. Closing the server sends them SIGHUP. */
  async ended(): Promise<void> {
    await Promise.allSettled(this.#running);
  }
}

async function onTerminal(launch: Launch, terminal: TerminalRequest, session: ServerSession): Promise<ExitResult> {
  const pty = await startPty({ ...launch, size: terminal });
  // The size may have changed while it was starting.
  pty.resize(terminal);
  session.onResize((size) => pty.resize(size));
  session.onSignal((name) => pty.sendSignal(name));
  const closed = new Promise((resolve) => pty.once('close', resolve).once('end', resolve));
  session.stdin.pipe(
    pty.on('error', () => {}),
    { end: false },
  );
  pty.pipe(session.stdout, { end: false });
  onAbort(session.signal, () => pty.destroy());
  const [exit] = await Promise.all([pty.exit, closed]);
  return exit.kind === 'status' ? exit.status : { signal: exit.signal };
}

async function onPipes(
  { program, args, folder, env }: Launch,
  session: ServerSession,
  platform: NodeJS.Platform,
): Promise<ExitResult> {
  // Its own process group, so that signals also reach the shell's children.
  const detached = platform !== 'win32';
  const stdio = hideTerminals('pipe', 'pipe', 'pipe');
  const child = spawn(program, args, { cwd: folder, env, detached, stdio, windowsHide: true });
  let over = false;
  function send(name: string): void {
    if (over || child.pid === undefined || !Object.hasOwn(constants.signals, `SIG${name}`)) return;
    try {
      if (detached) process.kill(-child.pid, `SIG${name}`);
      else child.kill();
    } catch {
      // They have all ended already.
    }
  }
  session.onSignal(send);
  session.stdin.pipe(child.stdin.on('error', () => {}));
  child.stdout.pipe(session.stdout, { end: false });
  child.stderr.pipe(session.stderr, { end: false });
  let timer: NodeJS.Timeout | undefined;
  const stopListening = onAbort(session.signal, () => {
    send('HUP');
    timer = setTimeout(send, HANG_UP_MS, 'KILL');
    // Leave stdin open: EOF would look like the client's, and a truncated upload would look complete.
    child.stdout.destroy();
    child.stderr.destroy();
  });
  try {
    const [status, signal] = await once(child, 'close');
    return signal ? { signal: signal.slice('SIG'.length) } : status;
  } finally {
    over = true;
    clearTimeout(timer);
    stopListening();
  }
}
