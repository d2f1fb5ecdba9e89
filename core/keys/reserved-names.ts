/** Names that OpenSSH reads as something other than the key that would be written there. */
import { resolve, sep } from 'node:path';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';

export type KeyHalf = 'private' | 'public';

/** From the FILES sections of ssh(1), sshd(8) and ssh-keygen(1). */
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

/** Windows and macOS ignore letter case, and Windows also ignores trailing dots and spaces. */
function normalize(name: string): string {
  return name.toLowerCase().replace(/[. ]+$/, '');
}

/** Also checks a folder directly inside .ssh, since writing the key would create it. */
export function refuseReservedName(path: string, half: KeyHalf): void {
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
