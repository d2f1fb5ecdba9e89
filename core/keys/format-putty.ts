/** PuTTY's private key files, versions 2 and 3 (appendix C of its manual). */
import { createCipheriv, createDecipheriv, createHash, createHmac, randomBytes, type webcrypto } from 'node:crypto';
import { ED25519, ed25519Key } from '../crypto/key-ed25519.ts';
import { RSA, rsaKey } from '../crypto/key-rsa.ts';
import { fromBase64Url } from '../crypto/key-type.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { bytes, mpint, name, struct, text } from '../wire/message.ts';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import { checkCost, type LockedKey, wrongPassphrase } from './key-format.ts';
import { base64Lines } from './pem.ts';
import { PrivateKey } from './private-key.ts';
import { type PublicKey, parsePublicKey, plainKey } from './public-key.ts';

/** PuTTYgen's default is 8 MiB, with about 20 passes. */
const MAX_ARGON2_KIB = 512 * 1024;
const MAX_ARGON2_WORK_KIB = 4 * 1024 * 1024;
const MAX_ARGON2_LANES = 64;
const NEW_ARGON2 = { flavour: 'Argon2id', m: 8192, t: 13, p: 1 };
const BLOCK_BYTES = 16;

const Authenticated = struct({ type: text, encryption: text, comment: name, publicBlob: bytes, privateBlob: bytes });
const RsaSecret = struct({ d: mpint, p: mpint, q: mpint, qi: mpint });

interface Secrets {
  key: Buffer;
  iv: Buffer;
  mac(data: Buffer): string;
}

type Argon2 = typeof NEW_ARGON2 & { salt: Buffer };

function version2Secrets(passphrase: Buffer): Secrets {
  const sha1 = (prefix: string) => createHash('sha1').update(prefix).update(passphrase).digest();
  return {
    key: Buffer.concat([sha1('\0\0\0\0'), sha1('\0\0\0\x01')]).subarray(0, 32),
    iv: Buffer.alloc(BLOCK_BYTES),
    mac: (data) => createHmac('sha1', sha1('putty-private-key-file-mac-key')).update(data).digest('hex'),
  };
}

/** A plain file has no Argon2 parameters, and an empty key for its MAC. */
async function version3Secrets(passphrase: Buffer, argon2: Argon2 | undefined): Promise<Secrets> {
  const derived = argon2 ? await deriveArgon2(passphrase, argon2) : Buffer.alloc(0);
  return {
    key: derived.subarray(0, 32),
    iv: derived.subarray(32, 48),
    mac: (data) => createHmac('sha256', derived.subarray(48)).update(data).digest('hex'),
  };
}

async function deriveArgon2(passphrase: Buffer, { flavour, salt, m, t, p }: Argon2): Promise<Buffer> {
  const { argon2dAsync, argon2iAsync, argon2idAsync } = await import('@noble/hashes/argon2.js');
  const derive = new Map(Object.entries({ Argon2d: argon2dAsync, Argon2i: argon2iAsync, Argon2id: argon2idAsync })).get(
    flavour,
  );
  if (!derive) throw new HawserError('key-format', 'It derives its key in a way that Hawser does not know.');
  return Buffer.from(await derive(passphrase, salt, { m, t, p, dkLen: 80 }));
}

/** Returns a lookup of headers by name. The value of a `-Lines` header is the base64 text that follows it. */
function readHeaders(source: string): (header: string) => string {
  const headers = new Map<string, string>();
  let current = '';
  for (const line of source.split('\n')) {
    const [, header, value = ''] = /^\s*([\w-]+): ?(.*)$/s.exec(line) ?? [];
    if (header) {
      current = header;
      headers.set(header, header.endsWith('-Lines') ? '' : value);
    } else if (current.endsWith('-Lines')) headers.set(current, headers.get(current) + line);
  }
  return (header) => {
    const value = headers.get(header);
    if (value === undefined) throw new HawserError('key-format', `It is cut short or damaged: ${header} is missing.`);
    return header === 'Comment' ? value : value.trim();
  };
}

function readArgon2(header: (name: string) => string): Argon2 {
  const m = checkCost('KiB of memory', Number(header('Argon2-Memory')), MAX_ARGON2_KIB);
  return {
    flavour: header('Key-Derivation'),
    salt: Buffer.from(header('Argon2-Salt'), 'hex'),
    m,
    t: checkCost('passes of Argon2', Number(header('Argon2-Passes')), Math.floor(MAX_ARGON2_WORK_KIB / m)),
    p: checkCost('lanes', Number(header('Argon2-Parallelism')), MAX_ARGON2_LANES),
  };
}

export function parsePuttyKey(source: string, version: number): LockedKey {
  if (version !== 2 && version !== 3) {
    throw new HawserError('key-format', `It is a PuTTY key of version ${version}; Hawser reads versions 2 and 3.`);
  }
  const header = readHeaders(source);
  const [type, encryption] = [header(`PuTTY-User-Key-File-${version}`), header('Encryption')];
  const encrypted = encryption !== 'none';
  if (encrypted && encryption !== 'aes256-cbc') {
    throw new HawserError('key-format', 'It is encrypted in a way that Hawser does not know.');
  }
  const publicBlob = Buffer.from(header('Public-Lines'), 'base64');
  const stored = Buffer.from(header('Private-Lines'), 'base64');
  const [comment, mac] = [header('Comment'), header('Private-MAC').toLowerCase()];
  const argon2 = encrypted && version === 3 ? readArgon2(header) : undefined;
  const publicKey = plainKey(parsePublicKey(publicBlob));

  async function attempt(passphrase: Buffer): Promise<PrivateKey | undefined> {
    const secrets = version === 2 ? version2Secrets(passphrase) : await version3Secrets(passphrase, argon2);
    const privateBlob = encrypted
      ? createDecipheriv('aes-256-cbc', secrets.key, secrets.iv).setAutoPadding(false).update(stored)
      : stored;
    // An editor may have added spaces to the ends of lines.
    const signed = [comment, comment.trimEnd()].find(
      (candidate) =>
        secrets.mac(Authenticated.encode({ type, encryption, comment: candidate, publicBlob, privateBlob })) === mac,
    );
    return signed === undefined ? undefined : assemble(publicKey, privateBlob, signed);
  }

  async function open(passphrase: Buffer): Promise<PrivateKey> {
    for (const spelling of encrypted ? spellingsOf(passphrase) : [Buffer.alloc(0)]) {
      const key = await attempt(spelling);
      if (key) return key;
    }
    throw encrypted ? wrongPassphrase() : new RangeError('The MAC does not match');
  }

  return { format: version === 2 ? 'putty2' : 'putty3', encrypted, publicKey, comment, open };
}

/** PuTTYgen on Windows takes a passphrase in the system's code page, which in the West is close to Latin-1. */
function spellingsOf(passphrase: Buffer): Buffer[] {
  const latin1 = Buffer.from(passphrase.toString(), 'latin1');
  return latin1.equals(passphrase) || latin1.toString('latin1') !== passphrase.toString()
    ? [passphrase]
    : [passphrase, latin1];
}

function assemble(publicKey: PublicKey, privateBlob: Buffer, comment: string): PrivateKey {
  const [open, secret] = [new Reader(publicKey.blob), new Reader(privateBlob)];
  const type = open.text();
  if (type === RSA.name)
    return new PrivateKey(rsaKey({ e: open.mpint(), n: open.mpint(), ...RsaSecret.read(secret) }), comment);
  // Some versions drop the seed's trailing zeros, taking it for a little-endian number.
  if (type === ED25519.name)
    return new PrivateKey(ed25519Key(open.bytes(), Buffer.concat([secret.bytes()], 32)), comment);
  return PrivateKey.read(new Reader(new Writer().raw(publicKey.blob).mpint(secret.mpint()).text(comment).finish()));
}

function privateBlobOf({ kty, d, p, q, qi }: webcrypto.JsonWebKey): Buffer {
  const writer = new Writer();
  if (kty === 'OKP') writer.bytes(fromBase64Url(d));
  else for (const number of kty === 'RSA' ? [d, p, q, qi] : [d]) writer.mpint(fromBase64Url(number));
  return writer.finish();
}

export async function formatPuttyKey(key: PrivateKey, passphrase: Buffer, version: 2 | 3): Promise<string> {
  const encrypted = passphrase.length > 0;
  const argon2 = encrypted && version === 3 ? { ...NEW_ARGON2, salt: randomBytes(16) } : undefined;
  const secrets = version === 2 ? version2Secrets(passphrase) : await version3Secrets(passphrase, argon2);
  const bare = privateBlobOf(key.reveal());
  const privateBlob = encrypted ? Buffer.concat([bare, randomBytes(-bare.length & (BLOCK_BYTES - 1))]) : bare;
  const stored = encrypted
    ? createCipheriv('aes-256-cbc', secrets.key, secrets.iv).setAutoPadding(false).update(privateBlob)
    : privateBlob;
  const { type, blob: publicBlob } = key.publicKey;
  const [encryption, comment] = [encrypted ? 'aes256-cbc' : 'none', escapeForDisplay(key.comment)];
  const block = (title: string, lines: string[]) => [`${title}-Lines: ${lines.length}`, ...lines];
  const derivation = argon2 && [
    `Key-Derivation: ${argon2.flavour}`,
    `Argon2-Memory: ${argon2.m}`,
    `Argon2-Passes: ${argon2.t}`,
    `Argon2-Parallelism: ${argon2.p}`,
    `Argon2-Salt: ${argon2.salt.toString('hex')}`,
  ];
  return [
    `PuTTY-User-Key-File-${version}: ${type}`,
    `Encryption: ${encryption}`,
    `Comment: ${comment}`,
    ...block('Public', base64Lines(publicBlob, 64)),
    ...(derivation ?? []),
    ...block('Private', base64Lines(stored, 64)),
    `Private-MAC: ${secrets.mac(Authenticated.encode({ type, encryption, comment, publicBlob, privateBlob }))}`,
    '',
  ].join('\n');
}
