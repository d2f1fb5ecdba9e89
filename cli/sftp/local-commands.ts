import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { systemPath } from '../../core/files/local/system-calls.ts';
import { expandTilde } from '../../core/openssh/config/tokens.ts';
import type { Machine } from '../../core/system/machine.ts';
import { flushed } from '../exit.ts';
import { orFailLocally, print, printStderr } from './output.ts';
import { numberOperand } from './remote-commands.ts';
import type { Call } from './session.ts';
import { literal } from './words.ts';

export function lcd({ operands: [typed], session }: Call): void {
  const path = expandTilde(literal(typed || '~'), session.machine);
  orFailLocally(`Couldn't change local directory to "${path}"`, () => process.chdir(path));
}

export function lpwd(): void {
  print(`Local working directory: ${orFailLocally("Couldn't get local cwd", () => process.cwd())}`);
}

export function lmkdir({ operands: [typed = ''] }: Call): void {
  const path = literal(typed);
  orFailLocally(`Couldn't create local directory "${path}"`, () => mkdirSync(systemPath(path)));
}

export function lumask(call: Call): void {
  const mask = numberOperand('lumask', call, true);
  process.umask(mask & 0o777);
  print(`Local umask: ${mask.toString(8).padStart(3, '0')}`);
}

/**
 * Runs `command` in the user's shell, or an interactive shell if it is empty. A batch continues whatever its exit
 * status.
 */
export async function runShell(command: string, { platform, env }: Machine): Promise<void> {
  const shell = platform === 'win32' ? env.ComSpec || 'cmd.exe' : env.SHELL || '/bin/sh';
  await flushed(process.stdout);
  try {
    const child = command ? spawn(command, { shell, stdio: 'inherit' }) : spawn(shell, { stdio: 'inherit' });
    const [status] = await once(child, 'exit');
    if (status !== 0) printStderr(status === null ? 'Shell exited abnormally' : `Shell exited with status ${status}`);
  } catch (error) {
    printStderr(`Couldn't execute "${shell}": ${error instanceof Error ? error.message : error}`);
  }
}

/** `options` is the rest of the line, which is passed to the shell unparsed. */
export function lls(options: string, machine: Machine): Promise<void> {
  return runShell(`${machine.platform === 'win32' ? 'dir' : 'ls'}${options}`, machine);
}
