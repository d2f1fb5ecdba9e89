/** AES-GCM as RFC 5647 §7 applies it to packets: the length travels in clear as associated data. */
import { type CipherGCMTypes, createCipheriv, createDecipheriv, createSecretKey } from 'node:crypto';
import { integrityError, LENGTH_BYTES, type PacketCipher } from './packet-cipher.ts';

const SHAPE = { blockBytes: 16, separateLength: true, tagBytes: 16 };

/** The last 8 bytes of the nonce count packets. */
function advance(nonce: Buffer): void {
  for (let index = 11; index >= 4; index--) {
    const next = (nonce.readUInt8(index) + 1) & 0xff;
    nonce[index] = next;
    if (next !== 0) return;
  }
}

export function aesGcm(algorithm: CipherGCMTypes): PacketCipher {
  return {
    sealer({ key, iv }) {
      const secret = createSecretKey(key);
      const nonce = Buffer.from(iv);
      return {
        ...SHAPE,
        seal(_sequence, packet) {
          const length = Buffer.allocUnsafe(LENGTH_BYTES);
          length.writeUInt32BE(packet.length - LENGTH_BYTES);
          const cipher = createCipheriv(algorithm, secret, nonce).setAAD(length);
          const sealed = cipher.update(packet.subarray(LENGTH_BYTES));
          cipher.final();
          advance(nonce);
          return [length, sealed, cipher.getAuthTag()];
        },
      };
    },
    opener({ key, iv }) {
      const secret = createSecretKey(key);
      const nonce = Buffer.from(iv);
      return {
        ...SHAPE,
        readLength: (_sequence, head) => head.readUInt32BE(0),
        open(_sequence, head, rest, tag) {
          const decipher = createDecipheriv(algorithm, secret, nonce).setAAD(head).setAuthTag(tag);
          const opened = decipher.update(rest);
          try {
            decipher.final();
          } catch {
            throw integrityError();
          }
          advance(nonce);
          return opened;
        },
      };
    },
  };
}
