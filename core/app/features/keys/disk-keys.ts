import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { type KeyFile, parseKeyFile } from '../../../keys/key-file.ts';
import { isOpenToOthers } from '../../../keys/key-permissions.ts';
import { readKeyText } from '../../../keys/key-text.ts';
import { type PublicKey, plainKey, sameKey } from '../../../keys/public-key.ts';
import { type CommentedKey, readPublicKeyFile } from '../../../keys/public-key-file.ts';
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import type { Machine } from '../../../system/machine.ts';
import { HawserError } from '../../../wire/errors.ts';

export interface DiskKey {
  path: string;
  /** Absent for a public key with no private one beside it. */
  file?: KeyFile;
  publicKey?: PublicKey;
  comment: string;
  /** Other users can read the private key. */
  exposed: boolean;
}

export interface DiskKeys {
  keys: DiskKey[];
  certificates: PublicKey[];
  problems: string[];
}

/** Five times the largest key. A larger file in ~/.ssh is something else. */
const MAX_SCANNED_BYTES = 64 * 1024;
/** Keeps a ~/.ssh with thousands of unrelated files from stalling the list. */
const MAX_SCANNED_FILES = 2000;

/** The keys in ~/.ssh, and those elsewhere that a config names. */
export async function findDiskKeys(machine: Machine, configs: readonly HostConfig[]): Promise<DiskKeys> {
  const folder = join(machine.home, '.ssh');
  const names = (await readdir(folder).catch(() => [])).sort();
  const identities = configs.flatMap(({ identityFiles }) => identityFiles);
  const found = await readKeysAt(machine, [
    ...names.slice(0, MAX_SCANNED_FILES).map((name) => join(folder, name)),
    ...identities.flatMap(relatedKeyPaths),
    ...configs.flatMap(({ certificateFiles }) => certificateFiles),
  ]);
  if (names.length > MAX_SCANNED_FILES)
    found.problems.push(`Only the first ${MAX_SCANNED_FILES} files of ~/.ssh were read.`);
  return found;
}

/** A key file, and the paths where OpenSSH looks for its public key and its certificate. */
export function relatedKeyPaths(path: string): string[] {
  return [path, `${path}.pub`, `${path}-cert.pub`];
}

export async function readKeysAt(machine: Machine, paths: readonly string[]): Promise<DiskKeys> {
  const found: DiskKeys = { keys: [], certificates: [], problems: [] };
  const publicKeys = new Map<string, CommentedKey>();
  for (const path of new Set(paths.map((each) => join(each)))) {
    const status = await stat(path).catch(() => undefined);
    if (!status?.isFile() || status.size > MAX_SCANNED_BYTES) continue;
    try {
      const text = await readKeyText(path);
      if (/PRIVATE KEY-----|PuTTY-User-Key-File/.test(text)) {
        const file = await parseKeyFile(text, path);
        const exposed = isOpenToOthers(status, machine);
        found.keys.push({ path, file, publicKey: file.publicKey, comment: file.comment ?? '', exposed });
      } else if (path.endsWith('.pub') || /^\s*(\S+-cert-v01@|---- BEGIN SSH2 PUBLIC)/.test(text)) {
        publicKeys.set(path, await readPublicKeyFile(path));
      }
    } catch (error) {
      found.problems.push(HawserError.from(error).message);
    }
  }
  for (const [path, listed] of publicKeys) addPublicKey(found, path, listed);
  return found;
}

function addPublicKey(found: DiskKeys, path: string, { publicKey, comment }: CommentedKey): void {
  if (publicKey.certificate) {
    found.certificates.push(publicKey);
    return;
  }
  const owner = found.keys.find((key) => `${key.path}.pub` === path);
  if (owner && sameKey(owner.publicKey ?? publicKey, publicKey)) {
    owner.publicKey = publicKey;
    owner.comment ||= comment;
  } else found.keys.push({ path, publicKey, comment, exposed: false });
}

export function certificatesOf(key: PublicKey | undefined, among: readonly PublicKey[]): PublicKey[] {
  const matches = among.filter((other) => key && other.certificate && sameKey(plainKey(other), key));
  return matches.filter((one, index) => matches.findIndex((other) => sameKey(one, other)) === index);
}
