/**
 * Converts losslessly between a file's bytes and its text. A byte that is invalid in the charset is escaped as
 * `wire/names.ts` describes, so whatever is not edited is written back unchanged.
 */

import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import { nameFromBytes, nameToBytes } from '../../../wire/names.ts';
import { loadCharset } from '../files/charsets.ts';

export interface TextCodec {
  decode(bytes: Buffer): string;
  /** Fails with `invalid-input` for a character that the charset lacks. */
  encode(text: string): Buffer;
}

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
/** GB18030 has the longest characters. */
const MAX_CHARACTER_BYTES = 4;

function utf16(bigEndian: boolean): TextCodec {
  const ordered = (bytes: Buffer) => (bigEndian ? bytes.swap16() : bytes);
  return {
    decode: (bytes) => ordered(Buffer.from(bytes.subarray(0, bytes.length & ~1))).toString('utf16le'),
    encode: (text) => ordered(Buffer.from(text, 'utf16le')),
  };
}

async function legacy(charset: string): Promise<TextCodec> {
  const { decode, encode } = await loadCharset(charset);
  /** Decodes only if encoding gives the same bytes back. Some charsets have two encodings for one character. */
  function exactly(bytes: Buffer): string | undefined {
    const text = decode(bytes);
    return !text.includes('\ufffd') && encode(text).equals(bytes) ? text : undefined;
  }

  function byCharacter(bytes: Buffer): string {
    const known = new Map<string, string | undefined>();
    let text = '';
    for (let at = 0; at < bytes.length;) {
      let character: string | undefined;
      let length = 0;
      while (character === undefined && length++ < MAX_CHARACTER_BYTES) {
        const key = bytes.toString('latin1', at, at + length);
        if (!known.has(key)) known.set(key, exactly(bytes.subarray(at, at + length)));
        character = known.get(key);
      }
      text += character ?? String.fromCharCode(ESCAPE_BASE + bytes.readUInt8(at));
      at += character === undefined ? 1 : length;
    }
    return text;
  }

  function lacking(part: string, text: string): HawserError {
    const character = [...new Set(part)].find((one) => decode(encode(one)) !== one) ?? '';
    const line = text.slice(0, text.indexOf(character)).split(/\r\n?|\n/).length;
    const message = `“${escapeForDisplay(character)}” on line ${line} cannot be written in ${charset}, the file’s charset.`;
    return new HawserError('invalid-input', `${message} Replace it, and save again.`);
  }

  return {
    decode: (bytes) => exactly(bytes) ?? byCharacter(bytes),
    encode: (text) =>
      Buffer.concat(
        text.split(ESCAPED_BYTE).map((part, index) => {
          if (index % 2 === 1) return Buffer.of(part.charCodeAt(0) - ESCAPE_BASE);
          const bytes = encode(part);
          if (decode(bytes) !== part) throw lacking(part, text);
          return bytes;
        }),
      ),
  };
}

/** A byte-order mark is treated as text, U+FEFF. */
export async function textCodec(charset: string): Promise<TextCodec> {
  if (charset === 'utf-8') return { decode: nameFromBytes, encode: nameToBytes };
  return charset === 'utf-16le' || charset === 'utf-16be' ? utf16(charset === 'utf-16be') : legacy(charset);
}
