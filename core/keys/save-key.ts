import { lstat, mkdir, open, rm } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import { throwIfAborted } from '../system/async.ts';
import { writeAtomically } from '../system/atomic-write.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { formatOpenSshKey } from './format-openssh.ts';
import { formatPkcs8Key, formatTraditionalKey } from './format-pem.ts';
import { formatPuttyKey } from './format-putty.ts';
import { parseKeyFile } from './key-file.ts';
import type { KeyFormat } from './key-format.ts';
import { keyFileError, readKeyText } from './key-text.ts';
import type { PrivateKey } from './private-key.ts';
import { plainKey, sameKey } from './public-key.ts';
import { formatPublicKey, readPublicKeyFile } from './public-key-file.ts';

type KeyHalf = 'private' | 'public';

/** Names that OpenSSH reads as something else, from the FILES sections of ssh(1), sshd(8) and ssh-keygen(1). */
const RESERVED_FOR_ANY_KEY: [name: RegExp, use: string][] = [
  [/^(sshd?_)?config(\.d)?$/, 'its settings'],
  [/^(ssh_)?known_hosts2?(\.old)?$/, 'the keys of known hosts'],
  [/^(authorized_principals|allowed_signers)$/, 'a list of who is trusted'],
  [/^environment$/, 'the variables of a login'],
  [/^(ssh)?rc$/, 'commands that run at login'],
  [/^moduli$/, 'key exchange parameters'],
];

const RESERVED_FOR_PRIVATE_KEYS: [name: RegExp, use: string][] = [
  [/^(administrators_)?authorized_keys2?$/, 'the public keys that may log in'],
  [/\.pub$/, 'public keys, which get shared'],
  // The public half would be written to NAME-cert.pub.
  [/-cert$/, 'certificates'],
];

export interface KeyFileOptions {
  format: KeyFormat;
  /** Empty for none. */
  passphrase: string;
}

/** `pkcs1` and `sec1` both mean traditional PEM, whose form depends on the key's type. */
export async function formatPrivateKey(key: PrivateKey, { format, passphrase }: KeyFileOptions): Promise<string> {
  const secret = Buffer.from(passphrase);
  switch (format) {
    case 'openssh':
      return formatOpenSshKey(key, secret);
    case 'pkcs1':
    case 'sec1':
      return formatTraditionalKey(key, secret);
    case 'pkcs8':
      return formatPkcs8Key(key, secret);
    case 'putty2':
    case 'putty3':
      return formatPuttyKey(key, secret, format === 'putty2' ? 2 : 3);
  }
}

/** An early check, before a passphrase is typed or a key is made. Fails with `already-exists` or `invalid-input`. */
export async function assertKeyNameIsFree(path: string, half: KeyHalf = 'private'): Promise<void> {
  refuseReservedName(path, half);
  if (await lstat(path).catch(() => undefined)) throw keyFileError({ code: 'EEXIST' }, path, 'write');
}

/** As `assertKeyNameIsFree`, for `path` and `path`.pub. */
export async function assertKeyPairIsFree(path: string): Promise<void> {
  await assertKeyNameIsFree(path);
  await assertKeyNameIsFree(`${path}.pub`, 'public');
}

/** Writes a private key alone. ssh offers the .pub beside a key file, so one that is there must be this key's. */
export async function createPrivateKeyFile(
  path: string,
  key: PrivateKey,
  protection: KeyFileOptions,
  signal?: AbortSignal,
): Promise<void> {
  const beside = await readPublicKeyFile(`${path}.pub`).catch(() => undefined);
  if (beside && !sameKey(plainKey(beside.publicKey), plainKey(key.publicKey))) {
    throw new HawserError(
      'already-exists',
      `${escapeForDisplay(path)}.pub belongs to another key, and ssh would offer it in place of this one. Nothing was written. Choose another name.`,
    );
  }
  const text = await formatPrivateKey(key, protection);
  throwIfAborted(signal);
  await createKeyFile(path, text);
}

/** Never replaces a file. */
export async function createKeyFile(path: string, text: string, half: KeyHalf = 'private'): Promise<void> {
  refuseReservedName(path, half);
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    const file = await open(path, 'wx', half === 'private' ? 0o600 : 0o644);
    try {
      await file.writeFile(text);
      await file.sync();
    } catch (error) {
      await rm(path, { force: true });
      throw error;
    } finally {
      await file.close();
    }
  } catch (error) {
    throw keyFileError(error, path, 'write');
  }
}

/** Writes `path` in OpenSSH's format, and `path`.pub. Neither may exist. */
export async function createKeyPair(
  path: string,
  key: PrivateKey,
  passphrase: string,
  signal?: AbortSignal,
): Promise<void> {
  await createPrivateKeyFile(path, key, { format: 'openssh', passphrase }, signal);
  try {
    await createKeyFile(`${path}.pub`, `${formatPublicKey(key.publicKey, key.comment)}\n`, 'public');
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  }
}

/** The file may be the only copy of the key, so the new contents are parsed and checked before it is replaced. */
export async function rewriteKeyFile(
  path: string,
  key: PrivateKey,
  protection: KeyFileOptions,
  signal?: AbortSignal,
): Promise<void> {
  if (/BEGIN CERTIFICATE|^[ \t]*PuTTY-User-Key-File-\d: \S+-cert-/m.test(await readKeyText(path))) {
    throw new HawserError(
      'unsupported',
      `${escapeForDisplay(path)} also holds a certificate, which would be lost. It is untouched; convert it to a new file.`,
    );
  }
  const text = await formatPrivateKey(key, protection);
  const readBack = await (await parseKeyFile(text, path)).unlock(protection.passphrase);
  if (!sameKey(readBack.publicKey, key.publicKey)) {
    throw new HawserError('internal', 'The new file did not read back as the same key. The old one is untouched.');
  }
  throwIfAborted(signal);
  await writeAtomically(path, text).catch((error) => {
    throw keyFileError(error, path, 'write');
  });
}

/** Windows and macOS ignore letter case, and Windows also ignores trailing dots and spaces. */
function normalize(name: string): string {
  return name.toLowerCase().replace(/[. ]+$/, '');
}

/** Also checks a folder directly inside .ssh, since writing the key would create it. */
function refuseReservedName(path: string, half: KeyHalf): void {
  const parts = resolve(path).split(sep);
  const names = parts.filter((_, index) => index === parts.length - 1 || normalize(parts[index - 1] ?? '') === '.ssh');
  const reserved = [...RESERVED_FOR_ANY_KEY, ...(half === 'private' ? RESERVED_FOR_PRIVATE_KEYS : [])];
  for (const name of names) {
    const [, use] = reserved.find(([pattern]) => pattern.test(normalize(name))) ?? [];
    if (use === undefined) continue;
    const problem = `OpenSSH uses names like “${escapeForDisplay(name)}” for ${use}.`;
    throw new HawserError('invalid-input', `${problem} Nothing was written. Choose another name.`);
  }
}
