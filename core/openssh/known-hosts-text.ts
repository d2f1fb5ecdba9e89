import { keyFileError } from '../keys/key-text.ts';
import { readLimited } from '../system/read-limited.ts';
import { detectEncoding, type TextEncoding } from '../system/text-file.ts';
import { systemCode } from '../wire/errors.ts';
import { nameFromBytes, nameToBytes } from '../wire/names.ts';

/** Room for a fleet of 100,000 hosts with an RSA key each. */
const MAX_KNOWN_HOSTS_BYTES = 64 * 1024 * 1024;

/** A file cut into lines in such a way that joining them gives back every byte. */
interface KnownHostsText {
  encoding: TextEncoding;
  /** Each with its own ending, which the last may lack. */
  lines: string[];
  /** The ending that new lines get. */
  newline: string;
  /** The length of the file. */
  size: number;
}

/** A file that does not exist is an empty one. */
export async function readKnownHostsText(file: string): Promise<KnownHostsText> {
  const source = await readLimited(file, MAX_KNOWN_HOSTS_BYTES).catch((error) => {
    if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return Buffer.alloc(0);
    throw keyFileError(error, file, 'read');
  });
  const encoding = detectEncoding(source);
  const text = decode(source.subarray(encoding.mark.length), encoding);
  const lines = text.match(/[^\r\n]*(?:\r{0,2}\n|\r)|[^\r\n]+/g) ?? [];
  return { encoding, lines, newline: lines[0]?.endsWith('\r\n') ? '\r\n' : '\n', size: source.length };
}

function decode(body: Buffer, { charset }: TextEncoding): string {
  if (charset === 'utf8') return nameFromBytes(body);
  const units = Buffer.from(body.subarray(0, body.length - (body.length % 2)));
  return (charset === 'utf16be' ? units.swap16() : units).toString('utf16le');
}

export function encodeLike({ encoding: { charset } }: KnownHostsText, text: string): Buffer {
  if (charset === 'utf8') return nameToBytes(text);
  const units = Buffer.from(text, 'utf16le');
  return charset === 'utf16be' ? units.swap16() : units;
}

export function hasEnding(line: string): boolean {
  return line.endsWith('\n') || line.endsWith('\r');
}
