/** Public values that a key exchange must reject. It does not import Vitest, so that Electron can run it. */
import { createECDH } from 'node:crypto';
import { bigIntToBytes } from '../../core/crypto/big-endian.ts';
import { KEY_EXCHANGES } from '../../core/crypto/key-exchanges.ts';
import { GROUP_14 } from '../../core/crypto/modp-primes.ts';

const mpint = (value: bigint) => Buffer.concat([Buffer.of(0), bigIntToBytes(value)]);
const ORDER_8 = Buffer.from('e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800', 'hex');

export const INVALID_VALUES: [kex: string, what: string, value: Buffer][] = [
  ['curve25519-sha256', 'the zero point', Buffer.alloc(32)],
  ['curve25519-sha256', 'a point of order 8', ORDER_8],
  ['curve25519-sha256', 'a short value', Buffer.alloc(31, 9)],
  ['ecdh-sha2-nistp256', 'a point off the curve', Buffer.alloc(65, 4)],
  ['ecdh-sha2-nistp384', 'the point at infinity', Buffer.of(0)],
  ['ecdh-sha2-nistp521', 'a point of another curve', createECDH('prime256v1').generateKeys()],
  ['diffie-hellman-group14-sha256', '0', Buffer.alloc(0)],
  ['diffie-hellman-group14-sha256', '1', Buffer.of(1)],
  ['diffie-hellman-group14-sha256', 'p - 1', mpint(GROUP_14 - 1n)],
  ['diffie-hellman-group14-sha256', 'p + 2', mpint(GROUP_14 + 2n)],
  ['diffie-hellman-group14-sha256', 'a negative number', Buffer.of(0x80, 2)],
  ['mlkem768x25519-sha256', 'a short value', Buffer.alloc(100, 9)],
  // These have the lengths of a client's value and of a server's.
  ['mlkem768x25519-sha256', 'a key with coefficients out of range', Buffer.alloc(1184 + 32, 0xff)],
  ['mlkem768x25519-sha256', 'the zero point after a ciphertext', Buffer.alloc(1088 + 32)],
];

/** For each value, the code that it is refused with. */
export function refusals() {
  return Promise.all(
    INVALID_VALUES.map(([kex, , value]) =>
      KEY_EXCHANGES[kex]
        .load()
        .then((agreement) => agreement.offer().finish(value) && 'taken')
        .catch((error) => error.code),
    ),
  );
}
