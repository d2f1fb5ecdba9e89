import { StringDecoder } from 'node:string_decoder';
import type { TerminalCodec } from '../../../terminal/session.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import { loadCharset, namesUtf8 } from '../files/charsets.ts';

export const UTF8_TERMINAL: TerminalCodec = { output: (chunk) => chunk, input: (chunk) => chunk };

/** An X10 mouse report gives its coordinates as raw bytes, which must not be converted. */
const isMouseReport = (chunk: Buffer) => chunk.length === 6 && chunk.toString('latin1').startsWith('\x1b[M');

export async function terminalCodec(charset: string | undefined): Promise<TerminalCodec> {
  if (charset === undefined || namesUtf8(charset)) return UTF8_TERMINAL;
  const { decode, encode, decoder } = await loadCharset(charset);
  const [shown, typed] = [decoder(), new StringDecoder('utf8')];
  return {
    output: (chunk) => Buffer.from(shown.write(chunk)),
    input(chunk) {
      if (isMouseReport(chunk)) return chunk;
      const text = typed.write(chunk);
      // An encoder would substitute `?`, which a shell treats as a wildcard.
      const missing = [...new Set(text)].find((character) => decode(encode(character)) !== character);
      if (missing === undefined) return encode(text);
      const message = `“${escapeForDisplay(missing)}” cannot be written in ${charset}, this host's charset, so the text that holds it was not sent.`;
      throw new HawserError('invalid-input', message);
    },
  };
}
