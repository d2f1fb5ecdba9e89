import { createPublicKey, sign, verify, type webcrypto } from 'node:crypto';
import { HawserError } from '../wire/errors.ts';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import { padTo } from './big-endian.ts';
import { fromBase64Url, type KeyType, type SignatureHash } from './key-type.ts';

/** SEC 1 §2.3.3. OpenSSH takes no other form of point. */
const UNCOMPRESSED = 4;

/** RFC 5656 §3.1 */
export function ecdsa(bits: 256 | 384 | 521, hash: SignatureHash): KeyType {
  const curve = `nistp${bits}`;
  const name = `ecdsa-sha2-${curve}`;
  const crv = `P-${bits}`;
  const width = Math.ceil(bits / 8);

  function readPoint(reader: Reader): webcrypto.JsonWebKey {
    const [named, point] = [reader.text(), reader.bytes()];
    if (named !== curve || point.length !== 1 + 2 * width || point[0] !== UNCOMPRESSED) {
      throw new HawserError('key-format', `An ECDSA key does not hold a point of ${curve}.`);
    }
    return { kty: 'EC', crv, x: point.toString('base64url', 1, 1 + width), y: point.toString('base64url', 1 + width) };
  }

  function writePoint(writer: Writer, { x, y }: webcrypto.JsonWebKey): Writer {
    const coordinates = [x, y].map((coordinate) => padTo(width, fromBase64Url(coordinate)));
    return writer.text(curve).bytes(Buffer.concat([Buffer.of(UNCOMPRESSED), ...coordinates]));
  }

  return {
    name,
    label: 'ECDSA',
    algorithms: { [name]: hash },
    readPublic(reader) {
      const point = readPoint(reader);
      return {
        bits,
        fields: writePoint(new Writer(), point).finish(),
        verify(_hash, data, signature) {
          const pair = new Reader(signature.bytes());
          const joined = Buffer.concat([padTo(width, pair.mpint()), padTo(width, pair.mpint())]);
          pair.end();
          const key = createPublicKey({ key: point, format: 'jwk' });
          return joined.length === 2 * width && verify(hash, data, { key, dsaEncoding: 'ieee-p1363' }, joined);
        },
      };
    },
    private: {
      matches: (key) => key.crv === crv,
      read: (reader) => ({ ...readPoint(reader), d: padTo(width, reader.mpint()).toString('base64url') }),
      write(writer, key, afterCertificate) {
        if (!afterCertificate) writePoint(writer, key);
        writer.mpint(fromBase64Url(key.d));
      },
      writePublic: writePoint,
      sign(key, _hash, data) {
        const joined = sign(hash, data, { key, dsaEncoding: 'ieee-p1363' });
        return new Writer().mpint(joined.subarray(0, width)).mpint(joined.subarray(width)).finish();
      },
    },
  };
}
