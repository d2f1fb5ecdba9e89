/**
 * Finds a shell's folder and foreground program in Linux's /proc. A separate helper does this, so nothing is typed into
 * the shell and it is started exactly as `ssh` would start it.
 */
import { execFile } from 'node:child_process';
import type { Connection } from '../connections/connection.ts';
import { RemoteShell, runsCommands, type ScriptResult } from '../files/shell/remote-shell.ts';
import type { SessionOpener } from '../ssh/session-types.ts';
import { nameFromBytes } from '../wire/names.ts';

/**
 * The fields after the name in /proc/PID/stat: 2 parent, 4 session, 5 terminal, 6 foreground process group, 20 start
 * time.
 */
const FUNCTIONS = `
look() { read -r line <"/proc/$1/stat" || return; name=\${line#*\\(}; name=\${name%\\)*}; fields=\${line##*\\) }; } 2>/dev/null
shells_of() {
  parent=$1
  for entry in /proc/[0-9]*; do
    look "\${entry#/proc/}" || continue
    set -- $fields
    if [ "$2" = "$parent" ] && [ "$4" = "\${entry#/proc/}" ] && [ "$5" != 0 ]; then echo "\${20} $4"; fi
  done
}
shells() {
  look $$ || return; set -- $fields
  shells_of "$2" | grep . && return
  look "$2" || return; set -- $fields
  [ "$2" -gt 1 ] && shells_of "$2"
}
process_info() {
  shell=$1
  look "$shell" || return; set -- $fields
  front=$6
  look "$front" || { front=$shell; look "$shell"; }
  case $inner$name in tmux*)
    inner=$(tmux list-clients -F '#{client_pid} #{pane_pid}' | sed -n "s/^$front //p")
    [ -n "$inner" ] && { process_info "$inner"; return; }
  esac
  printf '%s\\0' "$name"
  readlink "/proc/$front/cwd"; printf '\\0'
  readlink "/proc/$shell/cwd"; printf '\\0'
  [ "$front" = "$shell" ] || printf '%s' "$name"
}`;

const SHELL_NAME = /^-?(a|ba|c|da|fi|k|mk|tc|ya|z)?sh$|^(nu|pwsh|elvish|xonsh)$/;
export const isShellName = (name: string) => SHELL_NAME.test(name);
/** tmux may be stuck. */
const LOCAL_TIMEOUT_MS = 5000;

export interface ProcessInfo {
  hostname: string;
  path?: string;
  /** The foreground program, if it is not a shell. With `ssh` or `sudo`, the user may be working somewhere else. */
  program?: string;
  /** What the shell has started in the foreground, even if that is another shell. */
  job?: string;
}

function parseProcessInfo(output: Buffer): ProcessInfo {
  const [hostname = '', name = '', front, own, job] = nameFromBytes(output)
    .split('\0')
    .map((field) => field.replace(/\n$/, ''));
  const usable = (path?: string) => (path?.startsWith('/') && !path.endsWith(' (deleted)') ? path : undefined);
  const sure = SHELL_NAME.test(name) && usable(front);
  const place = sure ? { path: sure } : { path: usable(own), program: name || undefined };
  return { hostname, ...place, job: job || undefined };
}

const queryCommand = (pid: number | undefined) =>
  `uname -n; printf '\\0'; ${pid ? `inner=; process_info ${pid}` : ':'}`;

export function localProcessInfo(pid: number): Promise<ProcessInfo> {
  const options = { encoding: 'buffer', timeout: LOCAL_TIMEOUT_MS } as const;
  return new Promise((resolve) => {
    // Where there is no /bin/sh, there is no output either.
    execFile('/bin/sh', ['-c', `${FUNCTIONS}\n${queryCommand(pid)}`], options, (_, output) =>
      resolve(parseProcessInfo(output)),
    );
  });
}

/**
 * The terminals on one login. Each is matched to its process by order, since the server starts shells in the order they
 * were opened.
 */
class RemoteShells {
  readonly #opener: SessionOpener;
  readonly #helper: RemoteShell;
  #terminals: readonly { pid?: number }[] = [];
  #runsCommands: Promise<boolean> | undefined;

  constructor(connection: Connection) {
    // Optional, so that it never causes another login, which might ask for a one-time code.
    this.#opener = {
      openSession: (request) =>
        connection.openSession({ ...request, env: connection.config.environment, optional: true }),
    };
    this.#helper = new RemoteShell(this.#opener, FUNCTIONS);
  }

  /** Call it as soon as a terminal has opened. */
  add() {
    const terminal = {};
    this.#terminals = [...this.#terminals, terminal];
    return {
      processInfo: () => this.#processInfo(terminal).catch((): ProcessInfo => ({ hostname: '' })),
      remove: () => {
        this.#terminals = this.#terminals.filter((other) => other !== terminal);
      },
    };
  }

  /** For a shell whose process is known. */
  processInfoOf(pid: number): Promise<ProcessInfo> {
    return this.#processInfo({ pid }).catch(() => ({ hostname: '' }));
  }

  /** Runs a script in the helper. Returns undefined if the account runs no commands. */
  async run(script: string): Promise<ScriptResult | undefined> {
    return (await this.#canRun()) ? this.#helper.run(script) : undefined;
  }

  #canRun(): Promise<boolean> {
    this.#runsCommands ??= runsCommands(this.#opener).catch((error) => {
      this.#runsCommands = undefined;
      throw error;
    });
    return this.#runsCommands;
  }

  async #processInfo(terminal: { pid?: number }): Promise<ProcessInfo> {
    if (!(await this.#canRun())) return { hostname: '' };
    if (terminal.pid === undefined) await this.#identify();
    return parseProcessInfo((await this.#helper.run(queryCommand(terminal.pid))).output);
  }

  async #identify(): Promise<void> {
    const terminals = this.#terminals;
    const { output } = await this.#helper.run('shells');
    const shells = [...output.toString('latin1').matchAll(/^(\d+) (\d+)$/gm)]
      .map(([, started, pid]) => ({ started: Number(started), pid: Number(pid) }))
      .sort((a, b) => a.started - b.started || a.pid - b.pid);
    // If the counts differ, shells cannot be matched to terminals reliably.
    if (terminals !== this.#terminals || shells.length !== terminals.length) return;
    for (const [place, terminal] of terminals.entries()) terminal.pid ??= shells[place]?.pid;
  }
}

/** By shared connection, since shells are identified by their order on one login. */
const shellsOn = new WeakMap<Connection['shared'], RemoteShells>();

export function remoteShellsOf(connection: Connection): RemoteShells {
  const shells = shellsOn.get(connection.shared) ?? new RemoteShells(connection);
  shellsOn.set(connection.shared, shells);
  return shells;
}
