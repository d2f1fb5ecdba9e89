/** Keys and certificates that are the same on every run, so that the cases made from them are too. */
import { checkPrimeSync, createECDH, createPrivateKey } from 'node:crypto';
import { invert } from '@noble/curves/abstract/modular.js';
import { bigIntFromBytes, bigIntToBytes } from '../../../core/crypto/big-endian.ts';
import { rsaKey } from '../../../core/crypto/key-rsa.ts';
import { PrivateKey } from '../../../core/keys/private-key.ts';
import { parsePublicKey, signatureAlgorithmsFor } from '../../../core/keys/public-key.ts';
import { formatPublicKey } from '../../../core/keys/public-key-file.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { bytesFrom } from '../mutate/random.ts';

/** What precedes a bare Ed25519 seed in PKCS#8 (RFC 8410). */
const ED25519_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');
const RSA_EXPONENT = 65_537n;

/** Encodes each value as an SSH `string`. */
export function strings(...values: (string | Buffer)[]): Buffer {
  return values.reduce((writer, value) => writer.bytes(Buffer.from(value)), new Writer()).finish();
}

function ed25519(label: string): PrivateKey {
  const key = Buffer.concat([ED25519_PREFIX, bytesFrom(label, 32)]);
  return new PrivateKey(createPrivateKey({ key, format: 'der', type: 'pkcs8' }).export({ format: 'jwk' }), label);
}

function ecdsa(bits: number, curve: string): PrivateKey {
  const width = Math.ceil(bits / 8);
  const secret = bytesFrom(curve, width).fill(1, 0, 1);
  const ecdh = createECDH(curve);
  ecdh.setPrivateKey(secret);
  const point = ecdh.getPublicKey().subarray(1);
  const [d, x, y] = [secret, point.subarray(0, width), point.subarray(width)].map((part) => part.toString('base64url'));
  return new PrivateKey({ kty: 'EC', crv: `P-${bits}`, d, x, y }, curve);
}

function primeFrom(label: string): bigint {
  let candidate = bigIntFromBytes(bytesFrom(label, 64).fill(0xff, 0, 1)) | 1n;
  while (candidate % RSA_EXPONENT === 1n || !checkPrimeSync(candidate)) candidate += 2n;
  return candidate;
}

function rsa(): PrivateKey {
  const [p, q, e] = [primeFrom('p'), primeFrom('q'), RSA_EXPONENT];
  const numbers = Object.entries({ p, q, e, n: p * q, d: invert(e, (p - 1n) * (q - 1n)), qi: invert(q, p) });
  return new PrivateKey(
    rsaKey(Object.fromEntries(numbers.map(([name, value]) => [name, bigIntToBytes(value)]))),
    'rsa',
  );
}

export const KEYS = {
  ed25519: ed25519('user'),
  p256: ecdsa(256, 'prime256v1'),
  p384: ecdsa(384, 'secp384r1'),
  p521: ecdsa(521, 'secp521r1'),
  rsa: rsa(),
};
export const HOST_KEY = ed25519('host');
export const AUTHORITY = ed25519('authority');

const fieldsOf = (blob: Buffer) => blob.subarray(4 + blob.readUInt32BE());
const number = (label: string, length: number) => bytesFrom(label, length).fill(0x7f, 0, 1);

/** Includes the key types that only an agent or a server signs with. */
export const PUBLIC_KEYS = [
  ...Object.values(KEYS).map(({ publicKey }) => publicKey),
  ...[KEYS.ed25519, KEYS.p256].map(({ publicKey: { type, blob } }) =>
    parsePublicKey(Buffer.concat([strings(`sk-${type}@openssh.com`), fieldsOf(blob), strings('ssh:')])),
  ),
  parsePublicKey(strings('ssh-dss', number('p', 128), number('q', 20), number('g', 127), number('y', 127))),
];

export const lineOf = (key = KEYS.ed25519.publicKey) => formatPublicKey(key, 'me@example.test');

export function signed(key: PrivateKey, data: Buffer): Promise<Buffer> {
  return key.sign(data, signatureAlgorithmsFor(key.publicKey)[0]);
}

/** For `me` or for `*.example.test`, with the serial number 7, and valid for ever. */
export async function certificate(kind: 'user' | 'host', { type, blob } = KEYS.ed25519.publicKey) {
  const options = strings('force-command', strings('true'), 'source-address', strings('192.0.2.0/24,2001:db8::/32'));
  const body = new Writer()
    .raw(strings(`${type.replace('@openssh.com', '')}-cert-v01@openssh.com`, bytesFrom('nonce', 32)))
    .raw(fieldsOf(blob))
    .uint64(7n)
    .uint32(kind === 'user' ? 1 : 2)
    .raw(strings('test', strings('me', '*.example.test')))
    .uint64(0n)
    .uint64(2n ** 64n - 1n)
    .raw(strings(kind === 'user' ? options : '', strings('permit-pty', ''), '', AUTHORITY.publicKey.blob))
    .finish();
  return parsePublicKey(Buffer.concat([body, strings(await signed(AUTHORITY, body))]));
}
