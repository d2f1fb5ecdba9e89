/** Just enough of DER (X.690) for the envelope of an encrypted PKCS#8 key. The key inside is left to node:crypto. */
import { bigIntFromBytes, bigIntToBytes } from '../crypto/big-endian.ts';
import { Reader } from '../wire/reader.ts';

export const TAG = { integer: 0x02, octets: 0x04, null: 0x05, oid: 0x06, sequence: 0x30 } as const;

export interface Element {
  tag: number;
  contents: Buffer;
}

/** Parses a series of consecutive elements. */
export function readElements(source: Buffer): Element[] {
  const reader = new Reader(source);
  const elements: Element[] = [];
  while (reader.remaining > 0) {
    const [tag, first] = [reader.byte(), reader.byte()];
    const length = first < 0x80 ? first : Number(bigIntFromBytes(reader.raw(first - 0x80)));
    elements.push({ tag, contents: reader.raw(length) });
  }
  return elements;
}

export function contentsOf(element: Element | undefined, tag: keyof typeof TAG): Buffer {
  if (element?.tag !== TAG[tag]) throw new RangeError(`An element is not of the type ${tag}`);
  return element.contents;
}

export function childrenOf(element: Element | undefined): Element[] {
  return readElements(contentsOf(element, 'sequence'));
}

export function numberOf(element: Element | undefined): number {
  return Number(bigIntFromBytes(contentsOf(element, 'integer')));
}

export function der(tag: keyof typeof TAG, ...parts: Buffer[]): Buffer {
  const contents = Buffer.concat(parts);
  const length = bigIntToBytes(BigInt(contents.length));
  const head = contents.length < 0x80 ? [TAG[tag]] : [TAG[tag], 0x80 + length.length];
  return Buffer.concat([Buffer.from(head), length, contents]);
}
