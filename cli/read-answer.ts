/** Reads one line from the user, on the controlling terminal or through SSH_ASKPASS. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { Emitter, onAbort, throwIfAborted } from '../core/system/async.ts';
import type { Machine } from '../core/system/machine.ts';
import { HawserError, tryOrUndefined } from '../core/wire/errors.ts';

export interface Query {
  /** Already escaped for display. */
  prompt: string;
  kind: 'secret' | 'text' | 'confirm';
  /** Completes the error message "Hawser needs …" when there is no way to prompt. */
  need: string;
  /** Discards keys, and delays the prompt, until no key has been pressed for this long. */
  quietMs?: number;
}

/** Well above the longest one-time token that a server asks for. */
const MAX_ANSWER_LENGTH = 16 * 1024;

/** Emits true when a prompt starts reading the terminal, and false when it ends. Nothing else may read it meanwhile. */
export const terminalPromptActive = new Emitter<boolean>();

/**
 * Resolves to undefined if the user cancels. It chooses the terminal or SSH_ASKPASS as ssh(1) describes under
 * ENVIRONMENT.
 */
export async function readAnswer(query: Query, machine: Machine, signal: AbortSignal): Promise<string | undefined> {
  throwIfAborted(signal);
  const { SSH_ASKPASS: program, SSH_ASKPASS_REQUIRE, DISPLAY, WAYLAND_DISPLAY } = machine.env;
  const requirement = SSH_ASKPASS_REQUIRE?.toLowerCase();
  const allowed = program && (requirement === 'force' || (requirement !== 'never' && (DISPLAY || WAYLAND_DISPLAY)));
  const terminal =
    allowed && (requirement === 'force' || requirement === 'prefer') ? undefined : openTerminal(machine.platform);
  if (terminal) return fromTerminal(query, terminal, signal);
  if (allowed) return fromProgram(query, program, machine, signal);
  const why = !program
    ? 'SSH_ASKPASS is not set'
    : requirement === 'never'
      ? 'SSH_ASKPASS_REQUIRE is never'
      : 'SSH_ASKPASS is used only with DISPLAY or SSH_ASKPASS_REQUIRE=force';
  throw new HawserError('cannot-ask', `Hawser needs ${query.need}, but there is no terminal to ask on, and ${why}.`);
}

interface Terminal {
  input: number;
  output: number;
}

function openTerminal(platform: NodeJS.Platform): Terminal | undefined {
  const [input, output] = platform === 'win32' ? ['\\\\.\\CONIN$', '\\\\.\\CONOUT$'] : ['/dev/tty', '/dev/tty'];
  return tryOrUndefined(() => ({ input: openSync(input, 'r+'), output: openSync(output, 'r+') }));
}

async function fromTerminal(query: Query, terminal: Terminal, signal: AbortSignal): Promise<string | undefined> {
  const write = (text: string) => void writeSync(terminal.output, text);
  terminalPromptActive.emit(true);
  // Switch to raw mode before showing the prompt, or a quickly typed answer would be echoed.
  const input = new ReadStream(terminal.input).setRawMode(true);
  let outcome: Outcome;
  try {
    outcome = query.quietMs ? await discardTypeAhead(input, query.quietMs) : undefined;
    if (outcome !== INTERRUPTED) {
      write(query.prompt + (query.kind === 'confirm' ? ' (yes/no) ' : ''));
      outcome = await editLine(input, query.kind === 'secret' ? () => {} : write, signal);
    }
  } finally {
    input.setRawMode(false).destroy();
    write('\n');
    closeSync(terminal.output);
    terminalPromptActive.emit(false);
  }
  if (outcome !== INTERRUPTED) return outcome;
  // Raw mode kept the terminal from sending the signal itself.
  process.kill(process.pid, 'SIGINT');
  throw new HawserError('cancelled', 'Cancelled.');
}

const INTERRUPTED = Symbol('Ctrl+C');
type Outcome = string | undefined | typeof INTERRUPTED;

function discardTypeAhead(input: ReadStream, quietMs: number): Promise<Outcome> {
  return new Promise((resolve) => {
    const timer = setTimeout(finish, quietMs);
    const discard = (keys: Buffer) => (keys.includes('\x03') ? finish(INTERRUPTED) : timer.refresh());
    function finish(outcome?: Outcome) {
      clearTimeout(timer);
      input.off('data', discard);
      resolve(outcome);
    }
    input.on('data', discard).on('error', () => finish());
  });
}

function editLine(input: ReadStream, echo: (text: string) => void, signal: AbortSignal): Promise<Outcome> {
  const typed: string[] = [];
  const erase = (count: number) => echo('\b \b'.repeat(typed.splice(-count).length));
  let stopListening = () => {};
  return new Promise<Outcome>((resolve, reject) => {
    stopListening = onAbort(signal, reject);
    input.on('error', () => resolve(undefined)).on('end', () => resolve(undefined));
    input.setEncoding('utf8').on('data', (text: string) => {
      // Strip the escape sequences of arrow keys and bracketed paste.
      for (const key of text.replace(/\p{Cc}\[[\d;]*[A-Z~]/gu, '')) {
        if (key === '\r' || key === '\n') return resolve(typed.join(''));
        if (key === '\x03') return resolve(INTERRUPTED);
        if (key === '\x04' && typed.length === 0) return resolve(undefined);
        if (key === '\x7f' || key === '\b') erase(1);
        else if (key === '\x15') erase(typed.length);
        else if ((key >= ' ' || key === '\t') && typed.length < MAX_ANSWER_LENGTH) {
          typed.push(key);
          echo(key);
        }
      }
    });
  }).finally(() => stopListening());
}

async function fromProgram(
  query: Query,
  program: string,
  { env }: Machine,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { spawn } = await import('node:child_process');
  const child = spawn(program, [query.prompt], {
    env: { ...env, SSH_ASKPASS_PROMPT: query.kind === 'confirm' ? 'confirm' : undefined },
    stdio: ['ignore', 'pipe', 'inherit'],
    signal,
  });
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    output += text;
    if (output.length > MAX_ANSWER_LENGTH) child.stdout.destroy();
  });
  const outcome = await new Promise<number | null | Error>((settle) => child.on('error', settle).on('close', settle));
  throwIfAborted(signal);
  if (outcome instanceof Error) {
    throw new HawserError(
      'cannot-ask',
      `Hawser needs ${query.need}, but SSH_ASKPASS did not start: ${outcome.message}.`,
    );
  }
  if (outcome !== 0 || output.length > MAX_ANSWER_LENGTH) return undefined;
  const [answer = ''] = output.split(/[\r\n]/);
  // A program that shows yes and no buttons confirms by its exit status alone.
  return query.kind === 'confirm' ? answer || 'yes' : answer;
}
