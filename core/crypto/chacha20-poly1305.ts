/**
 * chacha20-poly1305@openssh.com: one key encrypts the length, the other the payload, and the nonce is the sequence
 * number.
 */
import { createCipheriv, getCiphers, timingSafeEqual } from 'node:crypto';
import { poly1305 } from '@noble/ciphers/_poly1305.js';
import { chacha20orig } from '@noble/ciphers/chacha.js';
import { integrityError, LENGTH_BYTES, type PacketCipher } from './packet-cipher.ts';

const SHAPE = { blockBytes: 8, separateLength: true, tagBytes: 16 };
/** Below this, setting up OpenSSL's cipher costs more than running the one in JavaScript. */
const NATIVE_FROM_BYTES = 1024;
/** Electron's BoringSSL has no bare ChaCha20. */
const hasNative = getCiphers().includes('chacha20');

function chacha(key: Buffer, sequence: number, counter: number, data: Buffer): Buffer {
  // OpenSSL's IV: the block counter in 8 little-endian bytes, then the nonce.
  const iv = Buffer.alloc(16);
  iv.writeUInt8(counter, 0);
  iv.writeUInt32BE(sequence, 12);
  if (hasNative && data.length >= NATIVE_FROM_BYTES) return createCipheriv('chacha20', key, iv).update(data);
  const output = chacha20orig(key, iv.subarray(8), data, undefined, counter);
  return Buffer.from(output.buffer, output.byteOffset, output.length);
}

function tagOf(payloadKey: Buffer, sequence: number, length: Buffer, sealed: Buffer): Buffer {
  const oneTimeKey = chacha(payloadKey, sequence, 0, Buffer.alloc(32));
  return Buffer.from(poly1305.create(oneTimeKey).update(length).update(sealed).digest());
}

function split(key: Buffer): { payloadKey: Buffer; lengthKey: Buffer } {
  return { payloadKey: key.subarray(0, 32), lengthKey: key.subarray(32) };
}

export const chacha20Poly1305: PacketCipher = {
  sealer({ key }) {
    const { payloadKey, lengthKey } = split(key);
    return {
      ...SHAPE,
      seal(sequence, packet) {
        const length = chacha(lengthKey, sequence, 0, packet.subarray(0, LENGTH_BYTES));
        const sealed = chacha(payloadKey, sequence, 1, packet.subarray(LENGTH_BYTES));
        return [length, sealed, tagOf(payloadKey, sequence, length, sealed)];
      },
    };
  },
  opener({ key }) {
    const { payloadKey, lengthKey } = split(key);
    return {
      ...SHAPE,
      readLength: (sequence, head) => chacha(lengthKey, sequence, 0, head).readUInt32BE(0),
      open(sequence, head, rest, tag) {
        if (!timingSafeEqual(tag, tagOf(payloadKey, sequence, head, rest))) throw integrityError();
        return chacha(payloadKey, sequence, 1, rest);
      },
    };
  },
};
