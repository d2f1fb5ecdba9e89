import { escapeGlob, expandGlob } from '../../core/files/glob.ts';
import { COMMANDS } from './commands.ts';
import { printable, sortedBy } from './output.ts';
import type { Session } from './session.ts';
import { literal, scanWords, typedAs } from './words.ts';

/** readline's format: the candidates, and the end of the line that each of them starts with. */
type Completion = [candidates: string[], typed: string];

export async function complete(session: Session, line: string, signal: AbortSignal): Promise<Completion> {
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
