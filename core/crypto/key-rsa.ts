import { createPublicKey, sign, verify, type webcrypto } from 'node:crypto';
import { HawserError } from '../wire/errors.ts';
import { mpint, struct } from '../wire/message.ts';
import { bigIntFromBytes, bigIntToBytes, bitLength, padTo } from './big-endian.ts';
import { fromBase64Url, type KeyType } from './key-type.ts';

/** OpenSSH's own bounds: a shorter modulus can be factored, and a longer one only wastes processor time. */
export const MIN_RSA_BITS = 1024;
export const MAX_RSA_BITS = 16_384;

const Public = struct({ e: mpint, n: mpint });
const Private = struct({ n: mpint, e: mpint, d: mpint, qi: mpint, p: mpint, q: mpint });

function checkedKey(numbers: Record<string, Buffer>): webcrypto.JsonWebKey {
  const key: Record<string, string> = { kty: 'RSA' };
  for (const [name, magnitude] of Object.entries(numbers)) {
    if (bitLength(magnitude) > MAX_RSA_BITS) {
      throw new HawserError('key-format', `An RSA key is longer than the limit of ${MAX_RSA_BITS} bits.`);
    }
    key[name] = magnitude.toString('base64url');
  }
  return key;
}

/** Computes the CRT exponents `dp` and `dq`, which SSH's formats omit and a JSON Web Key requires. */
export function rsaKey(numbers: Record<'n' | 'e' | 'd' | 'qi' | 'p' | 'q', Buffer>): webcrypto.JsonWebKey {
  const key = checkedKey(numbers);
  if ([numbers.p, numbers.q].some((prime) => bitLength(prime) < 2))
    throw new HawserError('key-format', 'It is damaged.');
  const reduced = (prime: Buffer) =>
    bigIntToBytes(bigIntFromBytes(numbers.d) % (bigIntFromBytes(prime) - 1n)).toString('base64url');
  return { ...key, dp: reduced(numbers.p), dq: reduced(numbers.q) };
}

/** RFC 4253 §6.6 and RFC 8332 */
export const RSA: KeyType = {
  name: 'ssh-rsa',
  label: 'RSA',
  algorithms: { 'rsa-sha2-512': 'sha512', 'rsa-sha2-256': 'sha256', 'ssh-rsa': 'sha1' },
  readPublic(reader) {
    const numbers = Public.read(reader);
    const key = checkedKey(numbers);
    const bits = bitLength(numbers.n);
    return {
      bits,
      fields: Public.encode(numbers),
      // Some servers drop a signature's leading zeros.
      verify: (hash, data, signature) =>
        bits >= MIN_RSA_BITS &&
        verify(hash, data, createPublicKey({ key, format: 'jwk' }), padTo(numbers.n.length, signature.bytes())),
    };
  },
  private: {
    matches: (key) => key.kty === 'RSA',
    read: (reader) => rsaKey(Private.read(reader)),
    write(writer, { n, e, d, qi, p, q }, afterCertificate) {
      for (const number of [...(afterCertificate ? [] : [n, e]), d, qi, p, q]) writer.mpint(fromBase64Url(number));
    },
    writePublic: (writer, { e, n }) => Public.write(writer, { e: fromBase64Url(e), n: fromBase64Url(n) }),
    sign: (key, hash, data) => sign(hash, data, key),
  },
};
