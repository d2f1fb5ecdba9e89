/**
 * Names are bytes. To carry them in strings without loss, each byte that is not part of valid UTF-8 becomes the lone
 * surrogate U+DC00 + byte (the scheme of Python's PEP 383). Such strings survive JSON and structured cloning.
 */
import { isUtf8 } from 'node:buffer';

const ESCAPE_BASE = 0xdc00;
/** With the `u` flag a surrogate matches only when it stands alone. */
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function nameFromBytes(source: Buffer): string {
  if (isUtf8(source)) return source.toString('utf8');
  // Whole files come through here too, so the result is built in one buffer and not by joining strings.
  const units = Buffer.allocUnsafe(2 * source.length);
  let written = 0;
  for (let offset = 0; offset < source.length;) {
    const lead = source[offset] ?? 0;
    const length = lead < 0x80 ? 0 : sequenceLength(source, offset, lead);
    if (length > 0) written += units.write(source.toString('utf8', offset, offset + length), written, 'utf16le');
    else written = units.writeUInt16LE(lead < 0x80 ? lead : ESCAPE_BASE + lead, written);
    offset += length || 1;
  }
  return units.toString('utf16le', 0, written);
}

/** The length of the multi-byte UTF-8 sequence that starts at `offset`, or 0 if there is no valid one. */
function sequenceLength(source: Buffer, offset: number, lead: number): number {
  if (lead < 0xc2 || ((source[offset + 1] ?? 0) & 0xc0) !== 0x80) return 0;
  const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  return isUtf8(source.subarray(offset, offset + length)) ? length : 0;
}

export function nameToBytes(name: string): Buffer {
  if (!hasEscapedBytes(name)) return Buffer.from(name);
  const parts = name.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 === 1 ? Buffer.of(part.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(part))),
  );
}

export function hasEscapedBytes(name: string): boolean {
  return ESCAPED_BYTE.test(name);
}
