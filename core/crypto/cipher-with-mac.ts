/** A CTR or CBC cipher whose state carries over between packets, authenticated by an HMAC (RFC 4253 §6.3 and §6.4). */
import { createCipheriv, createDecipheriv, createHmac, timingSafeEqual } from 'node:crypto';
import type { Mac } from './macs.ts';
import { integrityError, LENGTH_BYTES, type Opener, type PacketCipher } from './packet-cipher.ts';

function tagOf(mac: Mac, key: Buffer, sequence: number, ...parts: Buffer[]): Buffer {
  const number = Buffer.allocUnsafe(4);
  number.writeUInt32BE(sequence);
  const hmac = createHmac(mac.hash, key).update(number);
  for (const part of parts) hmac.update(part);
  return hmac.digest();
}

export function cipherWithMac(algorithm: string, blockBytes: number, mac: Mac): PacketCipher {
  const shape = { blockBytes, separateLength: mac.encryptThenMac, tagBytes: mac.bytes };
  return {
    sealer({ key, iv, macKey }) {
      const cipher = createCipheriv(algorithm, key, iv).setAutoPadding(false);
      return {
        ...shape,
        seal(sequence, packet) {
          if (!mac.encryptThenMac) return [cipher.update(packet), tagOf(mac, macKey, sequence, packet)];
          const length = Buffer.from(packet.subarray(0, LENGTH_BYTES));
          const sealed = cipher.update(packet.subarray(LENGTH_BYTES));
          return [length, sealed, tagOf(mac, macKey, sequence, length, sealed)];
        },
      };
    },
    opener({ key, iv, macKey }): Opener {
      const decipher = createDecipheriv(algorithm, key, iv).setAutoPadding(false);
      const check = (tag: Buffer, sequence: number, ...parts: Buffer[]) => {
        if (!timingSafeEqual(tag, tagOf(mac, macKey, sequence, ...parts))) throw integrityError();
      };
      if (mac.encryptThenMac) {
        return {
          ...shape,
          readLength: (_sequence, head) => head.readUInt32BE(0),
          open(sequence, head, rest, tag) {
            check(tag, sequence, head, rest);
            return decipher.update(rest);
          },
        };
      }
      let firstBlock: Buffer = Buffer.alloc(0);
      return {
        ...shape,
        mustHideErrors: algorithm.endsWith('-cbc'),
        readLength(_sequence, head) {
          firstBlock = decipher.update(head);
          return firstBlock.readUInt32BE(0);
        },
        open(sequence, _head, rest, tag) {
          const packet = Buffer.concat([firstBlock, decipher.update(rest)]);
          check(tag, sequence, packet);
          return packet.subarray(LENGTH_BYTES);
        },
      };
    },
  };
}
