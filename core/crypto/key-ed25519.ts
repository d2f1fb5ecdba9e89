import { createPublicKey, sign, verify, type webcrypto } from 'node:crypto';
import { HawserError } from '../wire/errors.ts';
import { Writer } from '../wire/writer.ts';
import { fromBase64Url, type KeyType } from './key-type.ts';

const KEY_BYTES = 32;

export function ed25519Key(point: Buffer, seed?: Buffer): webcrypto.JsonWebKey {
  return { kty: 'OKP', crv: 'Ed25519', x: point.toString('base64url'), ...(seed && { d: seed.toString('base64url') }) };
}

/** RFC 8709 */
export const ED25519: KeyType = {
  name: 'ssh-ed25519',
  label: 'ED25519',
  algorithms: { 'ssh-ed25519': 'sha512' },
  readPublic(reader) {
    const point = reader.bytes();
    if (point.length !== KEY_BYTES) throw new HawserError('key-format', 'An Ed25519 key has the wrong length.');
    return {
      bits: 256,
      fields: new Writer().bytes(point).finish(),
      verify: (_hash, data, signature) =>
        verify(null, data, createPublicKey({ key: ed25519Key(point), format: 'jwk' }), signature.bytes()),
    };
  },
  private: {
    matches: (key) => key.crv === 'Ed25519',
    read: (reader) => ed25519Key(reader.bytes(), reader.bytes().subarray(0, KEY_BYTES)),
    write(writer, key) {
      const point = fromBase64Url(key.x);
      writer.bytes(point).bytes(Buffer.concat([fromBase64Url(key.d), point]));
    },
    writePublic: (writer, key) => writer.bytes(fromBase64Url(key.x)),
    sign: (key, _hash, data) => sign(null, data, key),
  },
};
