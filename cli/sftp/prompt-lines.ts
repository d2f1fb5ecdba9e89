import { createInterface } from 'node:readline/promises';
import { abortable, deferred } from '../../core/system/async.ts';
import { complete } from './complete.ts';
import type { Session } from './session.ts';

const HISTORY_LINES = 1000;
/** Input is blocked while a completion is in progress. */
const COMPLETION_TIMEOUT_MS = 10_000;

/**
 * Yields lines typed at the prompt, with editing, history and completion. While a command runs, the terminal is
 * released.
 */
export async function* promptLines(session: Session): AsyncGenerator<string> {
  const { stdin, stdout } = process;
  const editor = createInterface({
    input: stdin,
    output: stdout,
    prompt: 'sftp> ',
    historySize: HISTORY_LINES,
    completer(line: string) {
      const signal = AbortSignal.timeout(COMPLETION_TIMEOUT_MS);
      return abortable(complete(session, line, signal), signal).catch((): [string[], string] => [[], line]);
    },
  });
  // Pasted text brings many lines at once.
  const lines: string[] = [];
  let arrived = deferred();
  let closed = false;
  editor.on('line', (line) => {
    lines.push(line);
    arrived.resolve();
  });
  editor.on('close', () => {
    closed = true;
    arrived.resolve();
  });
  editor.on('SIGINT', () => {
    editor.write(null, { ctrl: true, name: 'e' });
    stdout.write('^C\n');
    editor.write(null, { ctrl: true, name: 'u' });
  });
  editor.on('SIGCONT', () => editor.prompt(true));
  try {
    while (!closed) {
      arrived = deferred();
      stdin.setRawMode(editor.terminal);
      editor.prompt();
      await arrived.promise;
      if (!closed) editor.pause();
      stdin.setRawMode(false);
      yield* lines.splice(0);
    }
    stdout.write('\n');
  } finally {
    editor.close();
  }
}
