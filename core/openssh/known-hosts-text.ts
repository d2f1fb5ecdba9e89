import { keyFileError } from '../keys/key-text.ts';
import { tooManyLines } from '../system/content-lines.ts';
import { readLimited } from '../system/read-limited.ts';
import { decodeExactly, detectEncoding, type TextEncoding } from '../system/text-file.ts';
import { systemCode } from '../wire/errors.ts';
import { nameToBytes } from '../wire/names.ts';

/** Room for a fleet of 100,000 hosts with an RSA key each. */
const MAX_KNOWN_HOSTS_BYTES = 64 * 1024 * 1024;
/** More lines than a real file of that size can have. */
export const MAX_KNOWN_HOSTS_LINES = 1_000_000;

/** A file's exact contents, for an edit that must leave every other byte as it was. */
interface KnownHostsText {
  encoding: TextEncoding;
  contents: string;
  /** The ending that new lines get. */
  newline: string;
  /** The length of the file. */
  size: number;
}

/** A file that does not exist is an empty one. */
export function readKnownHostsBytes(file: string): Promise<Buffer> {
  return readLimited(file, MAX_KNOWN_HOSTS_BYTES).catch((error) => {
    if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return Buffer.alloc(0);
    throw keyFileError(error, file, 'read');
  });
}

export async function readKnownHostsText(file: string): Promise<KnownHostsText> {
  const source = await readKnownHostsBytes(file);
  const contents = decodeExactly(source);
  const newline = contents[contents.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n';
  return { encoding: detectEncoding(source), contents, newline, size: source.length };
}

/** Each line with its own ending, which the last may lack, so that joining them gives back the text. */
export function splitLines({ contents }: KnownHostsText, file: string): string[] {
  const lines: string[] = [];
  for (const [line] of contents.matchAll(/[^\r\n]*(?:\r{0,2}\n|\r)|[^\r\n]+/g)) {
    if (lines.push(line) > MAX_KNOWN_HOSTS_LINES) throw tooManyLines(file, MAX_KNOWN_HOSTS_LINES);
  }
  return lines;
}

export function encodeLike({ encoding: { charset } }: KnownHostsText, text: string): Buffer {
  if (charset === 'utf8') return nameToBytes(text);
  const units = Buffer.from(text, 'utf16le');
  return charset === 'utf16be' ? units.swap16() : units;
}

export function hasEnding(line: string): boolean {
  return line.endsWith('\n') || line.endsWith('\r');
}
