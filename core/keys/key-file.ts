import { keyTypeNamed } from '../crypto/key-types.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { parseOpenSshKey } from './format-openssh.ts';
import { parsePemKey } from './format-pem.ts';
import { parsePuttyKey } from './format-putty.ts';
import type { KeyFormat, LockedKey } from './key-format.ts';
import { readKeyText } from './key-text.ts';
import { findPrivatePem } from './pem.ts';
import { agentOnlyError, type PrivateKey } from './private-key.ts';
import { type PublicKey, sameKey, signatureAlgorithmsFor, verifySignature } from './public-key.ts';

export interface KeyFile {
  format: KeyFormat;
  encrypted: boolean;
  /** Known without the passphrase, except in an encrypted PEM file. */
  publicKey?: PublicKey;
  /** Where the format shows it without the passphrase. */
  comment?: string;
  /** A FIDO or DSA key, or one of an unknown type: `unlock` would fail, so ask for no passphrase. */
  agentOnly: boolean;
  /** Fails with `wrong-passphrase` or `key-format`. */
  unlock(passphrase?: string): Promise<PrivateKey>;
}

/** Fails with `key-format`, or with `not-found` and the other codes of files. */
export async function readKeyFile(path: string): Promise<KeyFile> {
  return parseKeyFile(await readKeyText(path), path);
}

/** `name` identifies the key in error messages. */
export async function parseKeyFile(text: string, name: string): Promise<KeyFile> {
  const explain = (error: unknown): never => {
    throw keyFileProblem(error, escapeForDisplay(name));
  };
  const locked = await parseAnyFormat(text).catch(explain);
  const { format, encrypted, publicKey, comment } = locked;
  if (publicKey && !keyTypeNamed(publicKey.type)?.private) {
    const unlock = async () => explain(agentOnlyError(publicKey.type));
    return { format, encrypted, publicKey, comment, agentOnly: true, unlock };
  }
  const unlock = (passphrase = '') => openChecked(locked, passphrase).catch(explain);
  if (encrypted) return { format, encrypted, publicKey, comment, agentOnly: false, unlock };
  const key = await unlock();
  return {
    format,
    encrypted,
    publicKey: key.publicKey,
    comment: key.comment,
    agentOnly: false,
    unlock: async () => key,
  };
}

async function parseAnyFormat(text: string): Promise<LockedKey> {
  if (text.trim() === '') throw new HawserError('key-format', 'It is empty.');
  const pem = findPrivatePem(text);
  if (pem?.label === 'OPENSSH PRIVATE KEY') return parseOpenSshKey(pem.body);
  if (pem) return parsePemKey(pem);
  const putty = /PuTTY-User-Key-File-(\d{1,3}):/.exec(text);
  if (putty) return parsePuttyKey(text, Number(putty[1]));
  if (/^\s*(ssh-|ecdsa-|sk-)|BEGIN (SSH2 |RSA )?PUBLIC KEY/.test(text)) {
    throw new HawserError('key-format', 'It is a public key; the private one usually has the same name without .pub.');
  }
  throw new HawserError('key-format', 'It is in none of the formats OpenSSH, PKCS#1, SEC1, PKCS#8 and PuTTY.');
}

/** Most formats have no checksum, and a damaged key would otherwise show only as a refused login. */
async function openChecked(locked: LockedKey, passphrase: string): Promise<PrivateKey> {
  const key = await locked.open(Buffer.from(passphrase));
  const { publicKey } = key;
  const [algorithm = ''] = signatureAlgorithmsFor(publicKey);
  const signs = await verifySignature(publicKey, algorithm, publicKey.blob, await key.sign(publicKey.blob, algorithm));
  if (!signs || !sameKey(publicKey, locked.publicKey ?? publicKey)) throw new RangeError('The halves do not match');
  return key;
}

function keyFileProblem(cause: unknown, name: string): HawserError {
  if (hasCode(cause, 'internal')) return cause;
  if (hasCode(cause, 'wrong-passphrase')) {
    return new HawserError('wrong-passphrase', `The passphrase for ${name} is wrong.`);
  }
  const reason = hasCode(cause, 'key-format') ? cause.message : 'It is damaged.';
  return new HawserError('key-format', `${name} cannot be used as a private key. ${reason}`, { cause });
}
