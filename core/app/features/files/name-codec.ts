import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import { hasEscapedBytes, nameFromBytes, nameToBytes } from '../../../wire/names.ts';
import { loadCharset, namesUtf8 } from './charsets.ts';

/** Converts between a host's raw names or paths and the text that the user reads and types. */
export interface NameCodec {
  decode(name: string): string;
  encode(text: string): string;
}

export const UTF8_NAMES: NameCodec = { decode: (name) => name, encode: (text) => text };

const isAscii = (text: string) => !/[^ -~]/.test(text);

/**
 * Converts each path component separately, so that one invalid name does not affect the others. No supported charset
 * uses the byte of `/` within a character.
 */
function byName(convert: (name: string) => string) {
  return (path: string) => (isAscii(path) ? path : path.split('/').map(convert).join('/'));
}

export async function nameCodec(charset: string | undefined): Promise<NameCodec> {
  if (charset === undefined || namesUtf8(charset)) return UTF8_NAMES;
  const { decode, encode } = await loadCharset(charset);
  return {
    decode: byName((name) => {
      const bytes = nameToBytes(name);
      const text = decode(bytes);
      // Two different names must never look alike, so one that is not valid in the charset shows its bytes.
      return !text.includes('\ufffd') && encode(text).equals(bytes) ? text : name;
    }),
    encode: byName((text) => {
      if (hasEscapedBytes(text)) return text;
      const bytes = encode(text);
      if (decode(bytes) === text) return nameFromBytes(bytes);
      throw new HawserError(
        'invalid-name',
        `“${escapeForDisplay(text)}” cannot be written in ${charset}, this host's charset.`,
      );
    }),
  };
}
