import type { KeyType } from '../crypto/key-type.ts';
import { KEY_TYPES, keyTypeNamed } from '../crypto/key-types.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { bytes, struct, text, uint32, uint64 } from '../wire/message.ts';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';

export interface PublicKey {
  /** The name at the start of the blob. */
  type: string;
  /** Canonical for a plain key of a known type, so not always the exact bytes that were parsed. */
  blob: Buffer;
  /** As ssh-keygen names it: ED25519, ECDSA-SK, RSA-CERT. For a type that we do not know, the type. */
  label: string;
  /** 0 for a type that we do not know. */
  bits: number;
  certificate?: Certificate;
}

/** What a certificate claims. Only `checkCertificate` says whether to believe it. */
export interface Certificate {
  key: PublicKey;
  kind: 'user' | 'host';
  serial: bigint;
  id: string;
  principals: string[];
  /** Seconds since 1970. `validBefore` is Infinity for a certificate that never expires. */
  validAfter: number;
  validBefore: number;
  criticalOptions: Map<string, Buffer>;
  extensions: Map<string, Buffer>;
  authority: PublicKey;
  signature: Buffer;
  /** The bytes that `signature` covers. */
  signed: Buffer;
}

const CERTIFICATE_SUFFIX = '-cert-v01@openssh.com';
const FOREVER = 2n ** 64n - 1n;
/** RFC 4251 §6: up to 64 printable ASCII characters, and no comma. */
const ALGORITHM_NAME = /^[!-+\--~]{1,64}$/;

/** What follows the key's own fields (draft-ietf-sshm-cert §2.1). */
const Claims = struct({
  serial: uint64,
  role: uint32,
  id: text,
  principals: bytes,
  validAfter: uint64,
  validBefore: uint64,
  criticalOptions: bytes,
  extensions: bytes,
  reserved: bytes,
  authority: bytes,
});

function certified(name: string): string {
  return name.replace(/@openssh\.com$/, '') + CERTIFICATE_SUFFIX;
}

/** A key of a type that we do not know stays an opaque blob. A damaged one fails with `key-format`. */
export function parsePublicKey(blob: Buffer): PublicKey {
  try {
    const reader = new Reader(blob);
    const name = reader.text();
    const inner = KEY_TYPES.find((type) => certified(type.name) === name);
    return inner ? readCertificate(inner, reader, blob) : parsePlain(blob);
  } catch (error) {
    if (!hasCode(error, 'protocol')) throw error;
    throw new HawserError('key-format', 'A public key is cut short or damaged.', { cause: error });
  }
}

function parsePlain(blob: Buffer): PublicKey {
  const reader = new Reader(blob);
  const name = reader.text();
  if (!ALGORITHM_NAME.test(name)) throw new HawserError('key-format', 'A public key does not name its type.');
  const type = keyTypeNamed(name);
  if (!type) return { type: name, blob, label: name, bits: 0 };
  const key = readFields(type, reader);
  reader.end();
  return key;
}

function readFields(type: KeyType, reader: Reader): PublicKey {
  const { bits, fields } = type.readPublic(reader);
  return { type: type.name, blob: new Writer().text(type.name).raw(fields).finish(), label: type.label, bits };
}

function readCertificate(type: KeyType, reader: Reader, blob: Buffer): PublicKey {
  reader.bytes(); // The nonce.
  const key = readFields(type, reader);
  const claims = Claims.read(reader);
  const signed = blob.subarray(0, reader.offset);
  const signature = reader.bytes();
  reader.end();
  if (claims.role !== 1 && claims.role !== 2) {
    throw new HawserError('key-format', 'A certificate is neither for a user nor for a host.');
  }
  const certificate: Certificate = {
    key,
    kind: claims.role === 1 ? 'user' : 'host',
    serial: claims.serial,
    id: claims.id,
    principals: readEach(claims.principals, (item) => item.text()),
    validAfter: Number(claims.validAfter),
    validBefore: claims.validBefore === FOREVER ? Infinity : Number(claims.validBefore),
    criticalOptions: readCriticalOptions(claims.criticalOptions),
    extensions: new Map(readEach(claims.extensions, readOption)),
    // Certificates do not chain: an authority that is itself a certificate is parsed as an unknown type, and verifies
    // nothing.
    authority: parsePlain(claims.authority),
    signature,
    signed,
  };
  return { type: certified(type.name), blob, label: `${type.label}-CERT`, bits: key.bits, certificate };
}

const readOption = (reader: Reader) => [reader.text(), reader.bytes()] as const;

/** Rejects a repeated option, since one of its restrictions would go unenforced. */
function readCriticalOptions(source: Buffer): Map<string, Buffer> {
  const listed = readEach(source, readOption);
  const options = new Map(listed);
  if (options.size < listed.length) throw new HawserError('key-format', 'A certificate has a critical option twice.');
  return options;
}

function readEach<Item>(source: Buffer, read: (reader: Reader) => Item): Item[] {
  const reader = new Reader(source);
  const items: Item[] = [];
  while (reader.remaining > 0) items.push(read(reader));
  return items;
}

/** The key inside a certificate, else the key itself. */
export function plainKey(key: PublicKey): PublicKey {
  return key.certificate?.key ?? key;
}

/** A certificate is not the same as the key inside it: compare `plainKey`s for that. */
export function sameKey(one: PublicKey, other: PublicKey): boolean {
  return one.blob.equals(other.blob);
}

/** The names under which a key can be offered, by preference. */
export function signatureAlgorithmsFor(key: PublicKey): string[] {
  const type = keyTypeNamed(plainKey(key).type);
  if (!type) return [key.type];
  const names = Object.keys(type.algorithms);
  return key.certificate ? names.map(certified) : names;
}

/** The type of key that an algorithm signs with: `ssh-rsa` for `rsa-sha2-512`, and likewise for certificates. */
export function keyTypeOfAlgorithm(algorithm: string): string {
  const plain = signatureNameOf(algorithm);
  const type = KEY_TYPES.find(({ algorithms }) => Object.hasOwn(algorithms, plain));
  if (!type) return algorithm;
  return plain === algorithm ? type.name : certified(type.name);
}

/** The name inside a signature blob, which for a certificate is that of the plain algorithm. */
export function signatureNameOf(algorithm: string): string {
  const names = KEY_TYPES.flatMap(({ algorithms }) => Object.keys(algorithms));
  return names.find((name) => certified(name) === algorithm) ?? algorithm;
}

/** True only for a well-formed signature by this key in exactly this algorithm, one of `signatureAlgorithmsFor(key)`. */
export async function verifySignature(
  key: PublicKey,
  algorithm: string,
  data: Buffer,
  signatureBlob: Buffer,
): Promise<boolean> {
  const type = keyTypeNamed(plainKey(key).type);
  const name = signatureNameOf(algorithm);
  const hash = type?.algorithms[name];
  if (!type || !hash || !signatureAlgorithmsFor(key).includes(algorithm)) return false;
  try {
    const fields = new Reader(plainKey(key).blob);
    fields.text();
    const signature = new Reader(signatureBlob);
    if (signature.text() !== name) return false;
    return (await type.readPublic(fields).verify(hash, data, signature)) && signature.remaining === 0;
  } catch {
    // A signature that is cut short, or a point that is not on its curve.
    return false;
  }
}
