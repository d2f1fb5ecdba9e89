import { type ErrorCode, HawserError } from '../../core/wire/errors.ts';
import { COMMANDS, type Command } from './commands.ts';
import { lls, runShell } from './local-commands.ts';
import { CommandFailure, print, printStderr } from './output.ts';
import type { Call, Session } from './session.ts';
import { splitWords } from './words.ts';

export type Result = 'done' | 'failed' | 'quit';

const FATAL: readonly ErrorCode[] = ['connection-lost', 'closed', 'protocol', 'internal'];

/** Prints a recoverable error. An error that ends the session is rethrown. */
function reportFailure(error: unknown): Result {
  const recoverable = error instanceof CommandFailure || (error instanceof HawserError && !FATAL.includes(error.code));
  if (!recoverable) throw error;
  if (error.message) printStderr(error.message);
  return 'failed';
}

function parse(name: string, { flags: known = '', needs }: Command, words: string[]) {
  const operands = [...words];
  let flags = '';
  while (/^-./.test(operands[0] ?? '')) {
    const word = operands.shift() ?? '';
    if (word === '--') break;
    const unknown = [...word.slice(1)].find((letter) => !known.includes(letter));
    if (unknown) throw new CommandFailure(`${name === 'dir' ? 'ls' : name}: Invalid flag -${unknown}`);
    flags += word.slice(1);
  }
  if (needs && operands.length < (needs === 'two paths' ? 2 : 1)) {
    throw new CommandFailure(`You must specify ${needs} after a ${name} command.`);
  }
  return { flags, operands };
}

/** Runs one command, which Ctrl+C interrupts. It throws only if the session is lost. */
export async function runCommand(
  session: Session,
  given: Pick<Call, 'flags' | 'operands' | 'strict'>,
  run: (call: Call) => void | Promise<void>,
): Promise<Result> {
  const interrupt = new AbortController();
  // A second Ctrl+C finds no listener, and ends a process whose server has stalled.
  const onInterrupt = () => interrupt.abort(new HawserError('cancelled', 'Interrupt'));
  process.once('SIGINT', onInterrupt);
  try {
    const remote = await session.server.open(interrupt.signal);
    try {
      await run({ ...remote, ...given, session, signal: interrupt.signal });
      return 'done';
    } catch (error) {
      return reportFailure(error);
    }
  } finally {
    process.off('SIGINT', onInterrupt);
  }
}

/** A leading `-` ignores a failure, and `@` suppresses the echo. `failed` is returned only in batch mode. */
export async function runLine(
  session: Session,
  line: string,
  mode: { batch: boolean; echo: boolean },
): Promise<Result> {
  const [, prefixes = '', text = ''] = /^\s*([-@]*)\s*(.*)$/s.exec(line) ?? [];
  if (mode.echo && !prefixes.includes('@')) print(`sftp> ${line}`);
  const strict = mode.batch && !prefixes.includes('-');
  const result = await dispatch(session, text, strict);
  return result === 'failed' && !strict ? 'done' : result;
}

async function dispatch(session: Session, text: string, strict: boolean): Promise<Result> {
  const { machine } = session;
  if (text.startsWith('!')) return ignoringInterrupts(runShell(text.slice(1), machine));
  try {
    // On Windows a backslash separates folders, as it does for OpenSSH's sftp there.
    const [first, ...words] = splitWords(machine.platform === 'win32' ? text.replaceAll('\\', '/') : text);
    if (first === undefined) return 'done';
    const name = first.toLowerCase();
    const command = COMMANDS.get(name);
    if (!command) throw new CommandFailure('Invalid command.');
    const { run } = command;
    if (run === 'lls') return ignoringInterrupts(lls(text.replace(/^\S+/, ''), machine));
    const given = parse(name, command, words);
    return run === 'quit' ? run : runCommand(session, { ...given, strict }, run);
  } catch (error) {
    return reportFailure(error);
  }
}

/** Ignores Ctrl+C while a local program runs, since it is meant for that program. */
async function ignoringInterrupts(program: Promise<void>): Promise<Result> {
  const ignore = () => {};
  process.on('SIGINT', ignore);
  await program.finally(() => process.off('SIGINT', ignore));
  return 'done';
}
