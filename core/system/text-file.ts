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

/** Without a mark, UTF-16 shows by the zero beside the first character, which is ASCII in the formats that we read. */
export function detectEncoding(source: Buffer): TextEncoding {
  const marked = MARKED.find(({ mark }) => mark.equals(source.subarray(0, mark.length)));
  if (marked) return marked;
  const mark = Buffer.alloc(0);
  if (source.length < 2 || (source[0] === 0) === (source[1] === 0)) return { charset: 'utf8', mark };
  return { charset: source[0] === 0 ? 'utf16be' : 'utf16le', mark };
}

/** The text of a file however it was saved: any of the encodings above, with every line ending as `\n`. */
export function decodeText(source: Buffer): string {
  const { charset, mark } = detectEncoding(source);
  const body = source.subarray(mark.length);
  let text: string;
  if (charset === 'utf8') text = nameFromBytes(body);
  else {
    const units = Buffer.from(body.subarray(0, body.length - (body.length % 2)));
    text = (charset === 'utf16be' ? units.swap16() : units).toString('utf16le');
  }
  return text.replace(/\r{1,2}\n|\r/g, '\n');
}
