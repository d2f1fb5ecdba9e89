import { mutateBinary } from './binary.ts';
import type { Means } from './random.ts';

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

type Mutation = (text: string, means: Means) => string;

const runOf = (piece: string, room: number) => piece.repeat(Math.ceil(room / (piece.length || 1)));

function anyMatch(text: string, pattern: RegExp, { random }: Means) {
  const matches = [...text.matchAll(pattern)];
  return matches.length > 0 ? random.pick(matches) : undefined;
}

function replacing(pattern: RegExp, change: (found: string, means: Means) => string): Mutation {
  return (text, means) => {
    const { 0: found = '', index = text.length } = anyMatch(text, pattern, means) ?? {};
    return text.slice(0, index) + change(found, means) + text.slice(index + found.length);
  };
}

const borrowed = (pattern: RegExp, means: Means) =>
  anyMatch(means.donor().toString('latin1'), pattern, means)?.[0] ?? '';

const insideBase64 = replacing(BASE64, (found, means) =>
  mutateBinary(Buffer.from(found, 'base64'), means).toString('base64'),
);

/** A pattern that backtracks is slowest on a long run that ends in something which does not fit. */
const pump = replacing(TOKEN, (found, { random, words, room }) => {
  const piece = () => random.pick([found, found.charAt(0), random.pick(COMMON_WORDS), random.pick(words)]);
  const run = runOf(random.oneIn(2) ? piece() : piece() + piece(), room);
  return random.pick([found, '']) + run + random.pick(['', 'x', random.pick(COMMON_WORDS)]) + found;
});

const MUTATIONS: Mutation[] = [
  replacing(TOKEN, (_, { random, words }) => random.pick(words)),
  replacing(TOKEN, (found, { random, words }) => found + random.pick(words)),
  replacing(TOKEN, () => ''),
  replacing(TOKEN, (found) => found.toUpperCase()),
  replacing(WORD, (_, { random, words }) => random.pick(words)),
  replacing(WORD, (_, means) => borrowed(WORD, means)),
  replacing(/\d+/g, (_, { random }) => (random.oneIn(8) ? '9'.repeat(400) : random.pick(NUMBERS))),
  replacing(LINE, () => ''),
  replacing(LINE, (found, means) => borrowed(LINE, means) + found),
  replacing(LINE, (found, { room }) => runOf(found, room)),
  replacing(WORD, (found, { room }) => runOf(found, room)),
  replacing(WORD, (found, { random, room }) => {
    const [open, close] = random.pick(BRACKETS);
    const depth = Math.ceil(room / (open.length + close.length));
    return open.repeat(depth) + found + close.repeat(random.oneIn(4) ? 0 : depth);
  }),
  pump,
  pump,
  pump,
  (text, means) => mutateBinary(Buffer.from(text, 'latin1'), means).toString('latin1'),
];

/** Re-encodings of the text, as other editors and systems would save it. */
const SAVINGS = [
  (source: Buffer) => Buffer.from(`\ufeff${source}`, 'utf16le'),
  (source: Buffer) => Buffer.from(`${source}`, 'utf16le').swap16(),
  (source: Buffer) => Buffer.from(`\ufeff${source}`.replaceAll('\n', '\r\n')),
  (source: Buffer) => Buffer.from(`${source}`, 'latin1'),
];

export function mutateText(source: Buffer, means: Means): Buffer {
  const { random } = means;
  if (random.oneIn(50)) return random.pick(SAVINGS)(source);
  const text = source.toString('latin1');
  const mutation = random.oneIn(2) && text.search(BASE64) >= 0 ? insideBase64 : random.pick(MUTATIONS);
  return Buffer.from(mutation(text, means), 'latin1');
}
