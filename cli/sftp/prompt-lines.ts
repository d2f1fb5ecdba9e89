import { createInterface } from 'node:readline/promises';
import { escapeGlob, expandGlob } from '../../core/files/glob.ts';
import { abortable, deferred } from '../../core/system/async.ts';
import { COMMANDS } from './commands.ts';
import { printable, sortedBy } from './output.ts';
import type { Session } from './session.ts';
import { literal, scanWords, typedAs } from './words.ts';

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

/** readline's format: the candidates, and the end of the line that each of them starts with. */
type Completion = [candidates: string[], typed: string];

async function complete(session: Session, line: string, signal: AbortSignal): Promise<Completion> {
  const { words, open, endsInWord } = scanWords(line);
  const last = endsInWord ? words.pop() : undefined;
  const typed = last ? line.slice(last.start) : '';
  const [first, ...earlier] = words.map(({ pattern }) => pattern);
  if (first === undefined) {
    const names = [...COMMANDS.keys()].filter((name) => name.startsWith(typed));
    return [names.length === 1 ? [`${names[0]} `] : names, typed];
  }
  const side = COMMANDS.get(first.toLowerCase())?.operandSides?.[
    earlier.filter((word) => !word.startsWith('-')).length
  ];
  if (!side || open === '\\') return [[], typed];

  const files = side === 'local' ? session.local : (await session.server.open(signal)).files;
  const begun = literal(last?.pattern ?? '');
  const found = await expandGlob(
    files,
    side === 'local' ? process.cwd() : session.folder,
    `${escapeGlob(begun)}*`,
    signal,
  );
  // Skip names with control characters, which readline would treat as key presses.
  const matches = sortedBy(found, ({ spelled }) => spelled).filter(
    ({ spelled }) => !/\t/.test(spelled) && printable(spelled) === spelled,
  );
  const lastName = typed.slice(typed.lastIndexOf('/') + 1);
  const [only] = matches.length === 1 ? matches : [];
  const leadsToFolder = only?.attributes.kind === 'link' && (await files.stat(only.path)).kind === 'folder';
  const candidates = matches.map(({ spelled, attributes }) => {
    const ending = leadsToFolder || attributes.kind === 'folder' ? '/' : only ? `${open ?? ''} ` : '';
    return lastName + typedAs(spelled.slice(begun.length), open) + ending;
  });
  return [candidates, lastName];
}
