/** Converts between charsets, and detects the charset of a file. */
import { isUtf8 } from 'node:buffer';
import { detectEncoding } from '../../../system/text-file.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';

export const namesUtf8 = (charset: string) => /^utf-?8$/i.test(charset);

export async function loadCharset(charset: string) {
  const { default: iconv } = await import('iconv-lite');
  const unknown = `Hawser does not know the charset ${escapeForDisplay(charset)}.`;
  if (!iconv.encodingExists(charset)) throw new HawserError('invalid-input', unknown);
  return {
    decode: (bytes: Buffer) => iconv.decode(bytes, charset),
    encode: (text: string) => Buffer.from(iconv.encode(text, charset)),
    /** For a stream, in which a character may be split across chunks. */
    decoder: () => iconv.getDecoder(charset),
  };
}

/**
 * A log with a stray byte is still UTF-8. Text in any other charset has few sequences that are valid UTF-8 by chance.
 */
function looksLikeUtf8(bytes: Buffer, truncated: boolean): boolean {
  // The truncation may have split the last character.
  const beyondAscii = (truncated ? bytes.subarray(0, -3) : bytes).toString().replace(/\p{ASCII}+/gu, '');
  const valid = beyondAscii.replaceAll('\ufffd', '').length;
  return isUtf8(bytes) || valid >= (beyondAscii.length - valid) * 3;
}

export function charsetOf(bytes: Buffer, truncated: boolean, hostCharset: string | undefined) {
  const { charset, mark } = detectEncoding(bytes);
  if (charset !== 'utf8') return { charset: charset === 'utf16le' ? 'utf-16le' : 'utf-16be', guessed: false };
  if (mark.length > 0 || looksLikeUtf8(bytes, truncated)) return { charset: 'utf-8', guessed: false };
  const known = hostCharset && !namesUtf8(hostCharset) ? hostCharset : undefined;
  return { charset: known ?? 'windows-1252', guessed: !known };
}

/** Text has almost no zero bytes, and few control characters other than tabs, line ends and colour escapes. */
export function isBinary(text: string): boolean {
  const sample = text.slice(0, 8192);
  return sample.split('\0').length > 3 || (sample.match(/[^\P{Cc}\t\n\f\r]/gu)?.length ?? 0) > sample.length / 4;
}
