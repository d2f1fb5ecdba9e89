import { nameFromBytes } from '../wire/names.ts';

export interface TextEncoding {
  charset: 'utf8' | 'utf16le' | 'utf16be';
  /** The byte-order mark that the file starts with; empty if it has none. */
  mark: Buffer;
}

const MARKED: readonly TextEncoding[] = [
  { charset: 'utf8', mark: Buffer.of(0xef, 0xbb, 0xbf) },
  { charset: 'utf16le', mark: Buffer.of(0xff, 0xfe) },
  { charset: 'utf16be', mark: Buffer.of(0xfe, 0xff) },
];

/**
 * Without a byte-order mark, UTF-16 is detected by a zero byte in the first character, which is ASCII in our formats.
 */
export function detectEncoding(source: Buffer): TextEncoding {
  const marked = MARKED.find(({ mark }) => mark.equals(source.subarray(0, mark.length)));
  if (marked) return marked;
  const mark = Buffer.alloc(0);
  if (source.length < 2 || (source[0] === 0) === (source[1] === 0)) return { charset: 'utf8', mark };
  return { charset: source[0] === 0 ? 'utf16be' : 'utf16le', mark };
}

/** The text of a file in any of the encodings above, with its line endings as they are. */
export function decodeExactly(source: Buffer): string {
  const { charset, mark } = detectEncoding(source);
  const body = source.subarray(mark.length);
  if (charset === 'utf8') return nameFromBytes(body);
  const units = Buffer.from(body.subarray(0, body.length - (body.length % 2)));
  return (charset === 'utf16be' ? units.swap16() : units).toString('utf16le');
}

/** Replacing keeps a record of every match until it is done, so a long text is taken in pieces of this length. */
const PIECE_CHARACTERS = 64 * 1024;
const LINE_ENDING = /\r{1,2}\n|\r/g;

/** The text of a file however it was saved: any of the encodings above, with every line ending as `\n`. */
export function decodeText(source: Buffer): string {
  const text = decodeExactly(source);
  if (!text.includes('\r')) return text;
  const pieces: string[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = start + PIECE_CHARACTERS;
    // A piece must not end inside a line ending.
    if (text[end - 1] === '\r') end += /^\r?\n/.exec(text.slice(end, end + 2))?.[0].length ?? 0;
    pieces.push(text.slice(start, end).split(LINE_ENDING).join('\n'));
  }
  return pieces.join('');
}
