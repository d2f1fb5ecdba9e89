import { HawserError } from '../wire/errors.ts';
import { Writer } from '../wire/writer.ts';

/**
 * A key agreement algorithm. Public values are the contents of the `string` or `mpint` that carries them. A secret is K
 * as it enters the exchange hash, with its length.
 */
export interface Agreement {
  /** The client's half. */
  offer(): { publicValue: Buffer; finish(serverValue: Buffer): Buffer };
  /** The server's half. */
  accept(clientValue: Buffer): { publicValue: Buffer; secret: Buffer };
}

export interface EphemeralKey {
  publicValue: Buffer;
  /** The shared secret as a big-endian number. Throws if the peer's value is not a valid one. */
  agree(peerValue: Buffer): Buffer;
}

export function invalidPublicValue(): HawserError {
  return new HawserError('protocol', 'The key exchange carried an invalid public value.');
}

/** Diffie-Hellman in any group: both sides do the same, and K is an mpint. */
export function symmetricAgreement(generate: () => EphemeralKey): Agreement {
  const offer: Agreement['offer'] = () => {
    const { publicValue, agree } = generate();
    return { publicValue, finish: (peerValue) => new Writer().mpint(agree(peerValue)).finish() };
  };
  return {
    offer,
    accept(clientValue) {
      const { publicValue, finish } = offer();
      return { publicValue, secret: finish(clientValue) };
    },
  };
}
