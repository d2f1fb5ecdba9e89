/** Runs the built `hawser` as a user would, in a home folder of its own. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { findProgram } from './peer.ts';
import { scratch } from './scratch.ts';

const HAWSER = fileURLToPath(new URL('../../dist/cli/hawser.cjs', import.meta.url));
const PTY = fileURLToPath(new URL('pty.py', import.meta.url));

export interface CliOptions {
  /** A new empty folder if absent. */
  home?: string;
  /** Added to PATH, HOME and LANG, which are the only variables that it gets otherwise. */
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Runs it on an 80 by 24 terminal, whose output is `stdout`. Otherwise it has no controlling terminal. */
  pty?: boolean;
  /** Another script for Node to run in place of `hawser`. */
  script?: string;
  /** A command that runs it, such as one that sets a limit first. */
  through?: string[];
}

const running = new Set<() => void>();
process.on('exit', () => {
  for (const kill of running) kill();
});

export function startCli(
  args: string[],
  { home = scratch('home'), env, cwd = home, pty, through = [], script = HAWSER }: CliOptions = {},
) {
  const command = [...(pty ? [findProgram('python3'), '-I', PTY] : []), ...through, process.execPath, script, ...args];
  const child = spawn(command[0] as string, command.slice(1), {
    cwd,
    env: { PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8', ...(pty && { TERM: 'xterm' }), ...env },
    detached: true,
    stdio: ['pipe', 'pipe', 'pipe', pty ? 'pipe' : 'ignore'],
  });
  const kill = () => child.kill('SIGKILL');
  running.add(kill);
  const out: Buffer[] = [];
  const err: Buffer[] = [];
  let control = '';
  child.stdout?.on('data', (chunk) => out.push(chunk));
  child.stderr?.on('data', (chunk) => err.push(chunk));
  child.stdio[3]?.on('data', (chunk) => (control += chunk));
  child.stdin?.on('error', () => {});
  const stdout = () => Buffer.concat(out).toString();
  const stderr = () => Buffer.concat(err).toString();
  const finished = once(child, 'close').then(([status, signal]) => {
    running.delete(kill);
    // `terminalRestored`: echo and line editing were on when the command ended.
    return {
      status,
      signal,
      stdout: stdout(),
      stderr: stderr(),
      bytes: Buffer.concat(out),
      terminalRestored: control === 'cooked',
    };
  });
  let seen = 0;
  return {
    child,
    home,
    stdout,
    stderr,
    finished,
    type: (text: string | Buffer) => void child.stdin?.write(text),
    resize: (columns: number, rows: number) =>
      void (child.stdio[3] as NodeJS.WritableStream).write(`${columns} ${rows}\n`),
    /** Waits until standard output has `text` after whatever was last waited for. */
    async waitFor(text: string) {
      while (!stdout().includes(text, seen)) {
        if (!running.has(kill)) throw new Error(`It ended without printing "${text}":\n${stdout()}${stderr()}`);
        await Promise.race([once(child.stdout as NodeJS.ReadableStream, 'data'), finished]);
      }
      seen = stdout().indexOf(text, seen) + text.length;
    },
  };
}

export function runCli(args: string[], options: CliOptions & { input?: string | Buffer } = {}) {
  const cli = startCli(args, options);
  cli.child.stdin?.end(options.input);
  return cli.finished;
}
