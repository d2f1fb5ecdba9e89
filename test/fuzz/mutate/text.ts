import { mutateBinary } from './binary.ts';
import type { MutationContext } from './random.ts';

const inLatin1 = (text: string) => Buffer.from(text).toString('latin1');

/** Tokens that are often special to a parser or to JavaScript. */
export const COMMON_WORDS = [
  ...' \t\n\r\0"\'\\#=:;,./@%*?!$~-+[]{}()<>|&^`',
  ...['\r\n', '..', '../', '://', '${', '%%', '%2', '\\n', '\x1b[', '\xff', '\xc3', '\xed\xa0\x80', 'a', '0', 'none'],
  ...['__proto__', 'constructor', 'toString', 'length', 'null', 'true'],
  ...['\u2028', '\u00a0', '\ufeff', '\ufffd', '\u0301', 'é', 'İ', '😀'].map(inLatin1),
];
const NUMBERS = '0 1 -1 00 1.5 255 256 65535 65536 2147483648 4294967296 9007199254740993 1e999 0x10'.split(' ');
const BRACKETS = ['[]', '{}', '()', '""', ['<a>', '</a>'], ['{"a":', '}'], ['{a: ', '}'], ['- ', ''], ['{a,', '}']];
const TOKEN = /\w+|[^\w\n]/g;
const WORD = /[^\s=,]+/g;
const LINE = /[^\n]*\n|[^\n]+/g;
const BASE64 = /[A-Za-z0-9+/]{40,}(?:\n[A-Za-z0-9+/]+(?=[=\n]))*={0,2}/g;

type Mutation = (text: string, context: MutationContext) => string;

const runOf = (piece: string, budget: number) => piece.repeat(Math.ceil(budget / (piece.length || 1)));

function anyMatch(text: string, pattern: RegExp, { random }: MutationContext) {
  const matches = [...text.matchAll(pattern)];
  return matches.length > 0 ? random.pick(matches) : undefined;
}

function replacing(pattern: RegExp, change: (found: string, context: MutationContext) => string): Mutation {
  return (text, context) => {
    const { 0: found = '', index = text.length } = anyMatch(text, pattern, context) ?? {};
    return text.slice(0, index) + change(found, context) + text.slice(index + found.length);
  };
}

const borrowed = (pattern: RegExp, context: MutationContext) =>
  anyMatch(context.donor().toString('latin1'), pattern, context)?.[0] ?? '';

const insideBase64 = replacing(BASE64, (found, context) =>
  mutateBinary(Buffer.from(found, 'base64'), context).toString('base64'),
);

/** A pattern that backtracks is slowest on a long run that ends in something which does not fit. */
const pump = replacing(TOKEN, (found, { random, words, budget }) => {
  const piece = () => random.pick([found, found.charAt(0), random.pick(COMMON_WORDS), random.pick(words)]);
  const run = runOf(random.oneIn(2) ? piece() : piece() + piece(), budget);
  return random.pick([found, '']) + run + random.pick(['', 'x', random.pick(COMMON_WORDS)]) + found;
});

const MUTATIONS: Mutation[] = [
  replacing(TOKEN, (_, { random, words }) => random.pick(words)),
  replacing(TOKEN, (found, { random, words }) => found + random.pick(words)),
  replacing(TOKEN, () => ''),
  replacing(TOKEN, (found) => found.toUpperCase()),
  replacing(WORD, (_, { random, words }) => random.pick(words)),
  replacing(WORD, (_, context) => borrowed(WORD, context)),
  replacing(/\d+/g, (_, { random }) => (random.oneIn(8) ? '9'.repeat(400) : random.pick(NUMBERS))),
  replacing(LINE, () => ''),
  replacing(LINE, (found, context) => borrowed(LINE, context) + found),
  replacing(LINE, (found, { budget }) => runOf(found, budget)),
  replacing(WORD, (found, { budget }) => runOf(found, budget)),
  replacing(WORD, (found, { random, budget }) => {
    const [open, close] = random.pick(BRACKETS);
    const depth = Math.ceil(budget / (open.length + close.length));
    return open.repeat(depth) + found + close.repeat(random.oneIn(4) ? 0 : depth);
  }),
  pump,
  pump,
  pump,
  (text, context) => mutateBinary(Buffer.from(text, 'latin1'), context).toString('latin1'),
];

/** Re-encodings of the text, as other editors and systems would save it. */
const ENCODINGS = [
  (source: Buffer) => Buffer.from(`\ufeff${source}`, 'utf16le'),
  (source: Buffer) => Buffer.from(`${source}`, 'utf16le').swap16(),
  (source: Buffer) => Buffer.from(`\ufeff${source}`.replaceAll('\n', '\r\n')),
  (source: Buffer) => Buffer.from(`${source}`, 'latin1'),
];

export function mutateText(source: Buffer, context: MutationContext): Buffer {
  const { random } = context;
  if (random.oneIn(50)) return random.pick(ENCODINGS)(source);
  const text = source.toString('latin1');
  const mutation = random.oneIn(2) && text.search(BASE64) >= 0 ? insideBase64 : random.pick(MUTATIONS);
  return Buffer.from(mutation(text, context), 'latin1');
}
