import { resolve } from 'node:path';
import { defaultHostConfig } from '../../core/app/features/keys/configs.ts';
import { readKeysAt, relatedKeyPaths } from '../../core/app/features/keys/disk-keys.ts';
import { type FoundKey, type Keyring, withKeyring } from '../../core/app/features/keys/keyring.ts';
import { readKeyFile } from '../../core/keys/key-file.ts';
import { plainKey, sameKey } from '../../core/keys/public-key.ts';
import { type CommentedKey, readPublicKeyFile } from '../../core/keys/public-key-file.ts';
import type { Machine } from '../../core/system/machine.ts';
import { unlockAsking } from './passphrases.ts';

/** Runs `task` with the key in the named private key, public key or certificate file, and with its related files. */
export async function withNamedKey<Result>(
  name: string,
  machine: Machine,
  task: (key: FoundKey, keyring: Keyring) => Result | Promise<Result>,
): Promise<Result> {
  const path = resolve(name);
  const disk = await readKeysAt(machine, relatedKeyPaths(path.replace(/(-cert)?\.pub$/, '')));
  let key = disk.keys.find((found) => found.path === path);
  if (!key) {
    const { publicKey: named, comment } = await readPublicKeyFile(path).catch(async (error) => {
      // Unless the file is named .pub, the error from reading it as a private key is the more useful one.
      if (!path.endsWith('.pub')) await readKeyFile(path);
      throw error;
    });
    const publicKey = plainKey(named);
    if (named.certificate) disk.certificates.push(named);
    key = disk.keys.find((found) => found.publicKey && sameKey(found.publicKey, publicKey));
    key ??= { path, publicKey, comment, exposed: false };
  }
  const found = { ...key, id: key.path };
  return withKeyring({ machine, disk, configs: [await defaultHostConfig(machine)] }, (keyring) => task(found, keyring));
}

/** Prompts for a passphrase only for an encrypted PEM file that has no .pub file beside it. */
export async function publicKeyOf({ id, publicKey, comment }: FoundKey, machine: Machine): Promise<CommentedKey> {
  return { publicKey: publicKey ?? (await unlockAsking(await readKeyFile(id), id, machine)).key.publicKey, comment };
}
