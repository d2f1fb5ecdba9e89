/** The formats of OpenSSL: PKCS#1 (RFC 8017), SEC1 (RFC 5915) and PKCS#8 (RFC 5958). */
import {
  createCipheriv,
  createDecipheriv,
  createPrivateKey,
  type KeyObject,
  type PrivateKeyInput,
  pbkdf2,
  randomBytes,
  scrypt,
} from 'node:crypto';
import { promisify } from 'node:util';
import { bigIntToBytes } from '../crypto/big-endian.ts';
import { HawserError } from '../wire/errors.ts';
import { childrenOf, contentsOf, der, type Element, numberOf, readElements, TAG } from './der.ts';
import { checkCost, type LockedKey, wrongPassphrase } from './key-format.ts';
import { formatPem, type PemBlock } from './pem.ts';
import { PrivateKey } from './private-key.ts';

/** OWASP's figure for PBKDF2 with SHA-256. OpenSSL's own is 2,048. */
const ITERATIONS = 600_000;
/** Several seconds of work. */
const MAX_ITERATIONS = 10_000_000;
/** Sixteen times OpenSSL's default. */
const MAX_SCRYPT_BYTES = 256 * 1024 * 1024;
const MAX_SCRYPT_LANES = 16;

/** Object identifiers (RFC 8018 appendix C, RFC 7914 §7, RFC 7292 appendix C), as the hex of their encoding. */
const PBES2 = '2a864886f70d01050d';
const PBKDF2 = '2a864886f70d01050c';
const SCRYPT = '2b06010401da47040b';
const PKCS12_3DES = '2a864886f70d010c0103';
const HMAC_SHA256 = '2a864886f70d0209';
const AES256_CBC = '60864801650304012a';
const HASHES = new Map([
  ['2a864886f70d0207', 'sha1'],
  ['2a864886f70d0208', 'sha224'],
  [HMAC_SHA256, 'sha256'],
  ['2a864886f70d020a', 'sha384'],
  ['2a864886f70d020b', 'sha512'],
]);
const CIPHERS = new Map([
  ['608648016503040102', { name: 'aes-128-cbc', keyBytes: 16 }],
  ['608648016503040116', { name: 'aes-192-cbc', keyBytes: 24 }],
  [AES256_CBC, { name: 'aes-256-cbc', keyBytes: 32 }],
  ['2a864886f70d0307', { name: 'des-ede3-cbc', keyBytes: 24 }],
]);

function unknownScheme(): HawserError {
  return new HawserError('key-format', 'It is encrypted in a way that Hawser does not know. Convert it with openssl.');
}

function fromNative(native: KeyObject): PrivateKey {
  // Exporting an EC key with an impossible secret as a JWK aborts the whole process. Exporting it as DER only throws.
  native.export({ format: 'der', type: 'pkcs8' });
  try {
    return new PrivateKey(native.export({ format: 'jwk' }), '');
  } catch (cause) {
    if (cause instanceof HawserError) throw cause;
    throw new HawserError('key-format', 'It is not an Ed25519, RSA or NIST ECDSA key.', { cause });
  }
}

/** These formats have no passphrase check, so a failure to parse the result is taken as a wrong passphrase. */
function decrypted(read: () => PrivateKeyInput): PrivateKey {
  let native: KeyObject;
  try {
    native = createPrivateKey(read());
  } catch {
    throw wrongPassphrase();
  }
  return fromNative(native);
}

export function parsePemKey({ label, headers, body }: PemBlock): LockedKey {
  if (label === 'ENCRYPTED PRIVATE KEY') return { format: 'pkcs8', encrypted: true, open: pkcs8Opener(body) };
  const format = ({ 'RSA PRIVATE KEY': 'pkcs1', 'EC PRIVATE KEY': 'sec1', 'PRIVATE KEY': 'pkcs8' } as const)[label];
  if (!format) throw new HawserError('key-format', `Hawser reads no ${label.split(' ')[0]} keys. Make an Ed25519 key.`);
  const scheme = headers.get('dek-info')?.toUpperCase();
  if (scheme === undefined) {
    const open = async () => fromNative(createPrivateKey({ key: body, format: 'der', type: format }));
    return { format, encrypted: false, open };
  }
  if (![...CIPHERS.values()].some(({ name }) => scheme.startsWith(`${name.toUpperCase()},`))) throw unknownScheme();
  const key = formatPem(label, body, 64, ['Proc-Type: 4,ENCRYPTED', `DEK-Info: ${scheme}`]);
  return { format, encrypted: true, open: async (passphrase) => decrypted(() => ({ key, passphrase })) };
}

function algorithmOf(element: Element | undefined): { id: string; parameters: Element | undefined } {
  const [id, parameters] = childrenOf(element);
  return { id: contentsOf(id, 'oid').toString('hex'), parameters };
}

/** PBES2 is decrypted here, since BoringSSL lacks most of its variants and neither library bounds its cost. */
function pkcs8Opener(body: Buffer): LockedKey['open'] {
  const [algorithm, sealed] = childrenOf(readElements(body)[0]);
  const scheme = algorithmOf(algorithm);
  if (scheme.id === PKCS12_3DES) {
    checkCost('iterations', numberOf(childrenOf(scheme.parameters)[1]), MAX_ITERATIONS);
    return async (passphrase) => {
      const { decryptPem } = await import('./derivation-thread.ts');
      const native = await decryptPem(formatPem('ENCRYPTED PRIVATE KEY', body), passphrase);
      if (!native) throw wrongPassphrase();
      return fromNative(native);
    };
  }
  if (scheme.id !== PBES2) throw unknownScheme();
  const [derivation, encryption] = childrenOf(scheme.parameters);
  const { id, parameters } = algorithmOf(encryption);
  const cipher = CIPHERS.get(id);
  if (!cipher) throw unknownScheme();
  const derive = deriver(derivation, cipher.keyBytes);
  const ciphertext = contentsOf(sealed, 'octets');
  return async (passphrase) => {
    const decipher = createDecipheriv(cipher.name, await derive(passphrase), contentsOf(parameters, 'octets'));
    return decrypted(() => ({
      key: Buffer.concat([decipher.update(ciphertext), decipher.final()]),
      format: 'der',
      type: 'pkcs8',
    }));
  };
}

function deriver(derivation: Element | undefined, keyBytes: number): (passphrase: Buffer) => Promise<Buffer> {
  const { id, parameters } = algorithmOf(derivation);
  const [saltElement, cost, ...more] = childrenOf(parameters);
  const salt = contentsOf(saltElement, 'octets');
  if (id === PBKDF2) {
    const iterations = checkCost('iterations', numberOf(cost), MAX_ITERATIONS);
    const named = more.find(({ tag }) => tag === TAG.sequence);
    const hash = named ? HASHES.get(algorithmOf(named).id) : 'sha1';
    if (!hash) throw unknownScheme();
    return (passphrase) => promisify(pbkdf2)(passphrase, salt, iterations, keyBytes, hash);
  }
  if (id !== SCRYPT) throw unknownScheme();
  const [N, r, p] = [numberOf(cost), numberOf(more[0]), numberOf(more[1])];
  checkCost('bytes of memory', 128 * N * r, MAX_SCRYPT_BYTES);
  checkCost('lanes', p, MAX_SCRYPT_LANES);
  return (passphrase) =>
    new Promise((resolve, reject) => {
      const options = { N, r, p, maxmem: 2 * MAX_SCRYPT_BYTES };
      scrypt(passphrase, salt, keyBytes, options, (error, key) => (error ? reject(error) : resolve(key)));
    });
}

const toNative = (key: PrivateKey) => createPrivateKey({ key: key.reveal(), format: 'jwk' });

/** PKCS#1 or SEC1, by the key's type. */
export function formatTraditionalKey(key: PrivateKey, passphrase: Buffer): string {
  const native = toNative(key);
  if (native.asymmetricKeyType === 'ed25519') {
    throw new HawserError('unsupported', 'Traditional PEM has no form for an Ed25519 key. Choose PKCS#8.');
  }
  const type = native.asymmetricKeyType === 'rsa' ? 'pkcs1' : 'sec1';
  const protection = passphrase.length > 0 && { cipher: 'aes-256-cbc', passphrase };
  return native.export({ format: 'pem', type, ...protection }).toString();
}

export async function formatPkcs8Key(key: PrivateKey, passphrase: Buffer): Promise<string> {
  const plain = toNative(key).export({ format: 'der', type: 'pkcs8' });
  if (passphrase.length === 0) return formatPem('PRIVATE KEY', plain);
  const [salt, iv] = [randomBytes(16), randomBytes(16)];
  const cipher = createCipheriv('aes-256-cbc', await promisify(pbkdf2)(passphrase, salt, ITERATIONS, 32, 'sha256'), iv);
  const algorithm = (id: string, parameters: Buffer) => der('sequence', der('oid', Buffer.from(id, 'hex')), parameters);
  const iterations = der('integer', bigIntToBytes(BigInt(ITERATIONS)));
  const derivation = der('sequence', der('octets', salt), iterations, algorithm(HMAC_SHA256, der('null')));
  const scheme = der('sequence', algorithm(PBKDF2, derivation), algorithm(AES256_CBC, der('octets', iv)));
  const sealed = der('octets', cipher.update(plain), cipher.final());
  return formatPem('ENCRYPTED PRIVATE KEY', der('sequence', algorithm(PBES2, scheme), sealed));
}
