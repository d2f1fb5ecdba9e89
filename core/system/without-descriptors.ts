import { existsSync } from 'node:fs';
import type { ShellProgram } from './default-shell.ts';
import type { Machine } from './machine.ts';
import { shellQuote } from './shell-quote.ts';

/** A POSIX shell can name no descriptor above 9. */
const BASH = '/bin/bash';
const CLOSE_ALL = `shopt -s nullglob; for inherited in /proc/self/fd/{[3-9],??*}; do eval "exec \${inherited##*/}>&-"; done`;
/** Bash takes these out of the environment when it runs a script. */
const PROMPTS = ['PS1', 'PS2'];

/**
 * On Linux node-pty lets a program inherit every earlier terminal, into which it could then type, and Node has no way
 * to mark a descriptor as private. So the program is started by `exec` from a shell that has closed them all.
 */
export function withoutDescriptors(
  wanted: ShellProgram,
  { platform, env }: Pick<Machine, 'platform' | 'env'>,
): ShellProgram {
  if (platform !== 'linux' || !existsSync(BASH)) return wanted;
  const prompts = PROMPTS.flatMap((name) => (env[name] === undefined ? [] : `export ${name}=${shellQuote(env[name])}`));
  const script = [CLOSE_ALL, ...prompts, 'exec -- "$@"'].join('; ');
  // With these flags it reads no start-up file.
  return { program: BASH, args: ['--norc', '-p', '-c', script, 'hawser', wanted.program, ...wanted.args] };
}
