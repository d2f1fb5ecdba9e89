import { HawserError } from './errors.ts';

/** Reads the data types of RFC 4251 §5. Running past the end is a `protocol` error. Results share the source's memory. */
export class Reader {
  readonly #source: Buffer;
  #offset: number;

  constructor(source: Buffer, offset = 0) {
    this.#source = source;
    this.#offset = offset;
  }

  get offset(): number {
    return this.#offset;
  }

  get remaining(): number {
    return this.#source.length - this.#offset;
  }

  #advance(count: number): number {
    if (count > this.remaining) {
      throw new HawserError(
        'protocol',
        `A message is cut short: ${count} bytes are needed and ${this.remaining} remain.`,
      );
    }
    const start = this.#offset;
    this.#offset += count;
    return start;
  }

  byte(): number {
    return this.#source.readUInt8(this.#advance(1));
  }

  boolean(): boolean {
    return this.byte() !== 0;
  }

  uint32(): number {
    return this.#source.readUInt32BE(this.#advance(4));
  }

  uint64(): bigint {
    return this.#source.readBigUInt64BE(this.#advance(8));
  }

  /** A uint64 as a number: exact up to 2^53, which no file size or offset reaches. */
  size(): number {
    return this.uint32() * 2 ** 32 + this.uint32();
  }

  raw(count: number): Buffer {
    const start = this.#advance(count);
    return this.#source.subarray(start, start + count);
  }

  /** The RFC's `string`: a length, then that many bytes. */
  bytes(): Buffer {
    return this.raw(this.uint32());
  }

  text(): string {
    const length = this.uint32();
    const start = this.#advance(length);
    return this.#source.toString('utf8', start, start + length);
  }

  nameList(): string[] {
    const names = this.text();
    return names === '' ? [] : names.split(',');
  }

  /** A non-negative mpint, as its big-endian magnitude without leading zeros. SSH has no use for negative ones. */
  mpint(): Buffer {
    const value = this.bytes();
    if ((value[0] ?? 0) & 0x80) throw new HawserError('protocol', 'A message holds a negative number.');
    return withoutLeadingZeros(value);
  }

  rest(): Buffer {
    return this.raw(this.remaining);
  }

  /** Throws if any bytes are left unread. */
  end(): void {
    if (this.remaining > 0) throw new HawserError('protocol', `A message has trailing bytes (${this.remaining}).`);
  }
}

export function withoutLeadingZeros(magnitude: Buffer): Buffer {
  let start = 0;
  while (magnitude[start] === 0) start++;
  return magnitude.subarray(start);
}
