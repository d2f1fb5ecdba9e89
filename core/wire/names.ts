/**
 * Names are bytes. To carry them in strings without loss, each byte that is not part of valid UTF-8 becomes the lone
 * surrogate U+DC00 + byte (the scheme of Python's PEP 383). Such strings survive JSON and structured cloning.
 */
import { isUtf8 } from 'node:buffer';

const ESCAPE_BASE = 0xdc00;
/** With the `u` flag a surrogate matches only when it stands alone. */
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function nameFromBytes(source: Buffer): string {
  const decoded = source.toString('utf8');
  if (!decoded.includes('\ufffd')) return decoded;
  let name = '';
  for (let offset = 0; offset < source.length;) {
    const lead = source.readUInt8(offset);
    const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1;
    const character = source.subarray(offset, offset + length);
    const valid = isUtf8(character);
    name += valid ? character.toString('utf8') : String.fromCharCode(ESCAPE_BASE + lead);
    offset += valid ? length : 1;
  }
  return name;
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
