/** Finite-field Diffie-Hellman (RFC 4253 §8). In BigInt, because Electron spends seconds testing each prime it is given. */
import { randomBytes } from 'node:crypto';
import { pow } from '@noble/curves/abstract/modular.js';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import { type Agreement, invalidPublicValue, symmetricAgreement } from './agreement.ts';
import { bigIntFromBytes, bigIntToBytes } from './big-endian.ts';

/** Twice the strength of the strongest cipher key (RFC 4419 §6.2). Each exponent is used once. */
const EXPONENT_BYTES = 64;

export function modpAgreement(prime: bigint, generator = 2n): Agreement {
  const checked = (value: bigint) => {
    if (value <= 1n || value >= prime - 1n) throw invalidPublicValue();
    return value;
  };
  return symmetricAgreement(() => {
    const exponent = bigIntFromBytes(randomBytes(EXPONENT_BYTES));
    const ours = bigIntToBytes(pow(checked(generator), exponent, prime));
    return {
      publicValue: new Reader(new Writer().mpint(ours).finish()).bytes(),
      agree(peerValue) {
        if ((peerValue[0] ?? 0) & 0x80) throw invalidPublicValue();
        return bigIntToBytes(checked(pow(checked(bigIntFromBytes(peerValue)), exponent, prime)));
      },
    };
  });
}
