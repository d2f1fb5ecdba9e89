import { createHash } from 'node:crypto';
import { HawserError } from '../wire/errors.ts';
import { mpint, struct } from '../wire/message.ts';
import { bigIntFromBytes, bitLength } from './big-endian.ts';
import type { KeyType } from './key-type.ts';

/** The largest size in FIPS 186; a longer prime would only waste processor time. */
const MAX_DSA_BITS = 3072;
/** SSH fixes the subgroup at 160 bits. */
const SCALAR_BYTES = 20;

const Public = struct({ p: mpint, q: mpint, g: mpint, y: mpint });

/** RFC 4253 §6.6, for the host keys of old devices. Electron's crypto has no DSA, so this follows FIPS 186-4 §4.7. */
export const DSA: KeyType = {
  name: 'ssh-dss',
  label: 'DSA',
  algorithms: { 'ssh-dss': 'sha1' },
  readPublic(reader) {
    const numbers = Public.read(reader);
    if (Object.values(numbers).some((number) => bitLength(number) > MAX_DSA_BITS)) {
      throw new HawserError('key-format', `A DSA key is longer than the limit of ${MAX_DSA_BITS} bits.`);
    }
    return {
      bits: bitLength(numbers.p),
      fields: Public.encode(numbers),
      async verify(hash, data, signature) {
        const pair = signature.bytes();
        if (pair.length !== 2 * SCALAR_BYTES || numbers.q.length !== SCALAR_BYTES) return false;
        const [p, q, g, y] = [
          bigIntFromBytes(numbers.p),
          bigIntFromBytes(numbers.q),
          bigIntFromBytes(numbers.g),
          bigIntFromBytes(numbers.y),
        ];
        const [r, s] = [bigIntFromBytes(pair.subarray(0, SCALAR_BYTES)), bigIntFromBytes(pair.subarray(SCALAR_BYTES))];
        if (r === 0n || r >= q || s === 0n || s >= q) return false;
        const { invert, pow } = await import('@noble/curves/abstract/modular.js');
        const w = invert(s, q);
        const digest = bigIntFromBytes(createHash(hash).update(data).digest());
        return ((pow(g, (digest * w) % q, p) * pow(y, (r * w) % q, p)) % p) % q === r;
      },
    };
  },
};
