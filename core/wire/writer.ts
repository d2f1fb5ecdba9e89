import { withoutLeadingZeros } from './reader.ts';

/** Writes the data types of RFC 4251 §5 into a buffer that grows. */
export class Writer {
  #buffer: Buffer;
  #length = 0;

  constructor(capacity = 128) {
    this.#buffer = Buffer.allocUnsafe(capacity);
  }

  get length(): number {
    return this.#length;
  }

  /** Reserves `count` bytes and returns their offset. It may replace `#buffer`, so call it before reading that. */
  #reserve(count: number): number {
    const start = this.#length;
    this.#length += count;
    if (this.#length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.#length, this.#buffer.length * 2));
      this.#buffer.copy(larger, 0, 0, start);
      this.#buffer = larger;
    }
    return start;
  }

  byte(value: number): this {
    const start = this.#reserve(1);
    this.#buffer.writeUInt8(value, start);
    return this;
  }

  boolean(value: boolean): this {
    return this.byte(value ? 1 : 0);
  }

  uint32(value: number): this {
    const start = this.#reserve(4);
    this.#buffer.writeUInt32BE(value, start);
    return this;
  }

  uint64(value: bigint): this {
    const start = this.#reserve(8);
    this.#buffer.writeBigUInt64BE(value, start);
    return this;
  }

  /** A uint64 from a number. */
  size(value: number): this {
    return this.uint32(Math.floor(value / 2 ** 32)).uint32(value % 2 ** 32);
  }

  raw(value: Uint8Array): this {
    const start = this.#reserve(value.length);
    this.#buffer.set(value, start);
    return this;
  }

  /** The RFC's `string`: a length, then that many bytes. */
  bytes(value: Uint8Array): this {
    return this.uint32(value.length).raw(value);
  }

  text(value: string): this {
    const length = Buffer.byteLength(value);
    const start = this.uint32(length).#reserve(length);
    this.#buffer.write(value, start);
    return this;
  }

  nameList(names: readonly string[]): this {
    return this.text(names.join(','));
  }

  /** A non-negative mpint, from its big-endian magnitude. */
  mpint(magnitude: Buffer): this {
    const digits = withoutLeadingZeros(magnitude);
    if ((digits[0] ?? 0) & 0x80)
      return this.uint32(digits.length + 1)
        .byte(0)
        .raw(digits);
    return this.bytes(digits);
  }

  /** Replaces the uint32 at `offset`, for a length that is known only afterwards. */
  patchUint32(offset: number, value: number): void {
    this.#buffer.writeUInt32BE(value, offset);
  }

  truncate(length: number): void {
    this.#length = length;
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }
}
