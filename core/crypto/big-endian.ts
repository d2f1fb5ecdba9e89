/** Non-negative numbers as big-endian bytes. */

export function bitLength(magnitude: Buffer): number {
  return magnitude.length === 0 ? 0 : magnitude.length * 8 - (Math.clz32(magnitude.readUInt8(0)) - 24);
}

export function bigIntFromBytes(magnitude: Buffer): bigint {
  return BigInt(`0x0${magnitude.toString('hex')}`);
}

export function bigIntToBytes(integer: bigint): Buffer {
  const hex = integer.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
}

/** Pads with leading zeros. A longer value is returned unchanged, for the caller to reject. */
export function padTo(length: number, magnitude: Buffer): Buffer {
  return Buffer.concat([Buffer.alloc(Math.max(0, length - magnitude.length)), magnitude]);
}
