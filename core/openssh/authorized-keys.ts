/** Logins by an authorized_keys file, as sshd(8) describes it. */

import { readKeyText } from '../keys/key-text.ts';
import { type PublicKey, sameKey } from '../keys/public-key.ts';
import { type CommentedKey, parsePublicKeyLine } from '../keys/public-key-file.ts';
import type { LoginHandlers, LoginVerdict } from '../ssh/server/server-types.ts';
import { contentLines } from '../system/content-lines.ts';
import { HawserError } from '../wire/errors.ts';
import { type KeyOptions, readKeyOptions } from './key-options.ts';

export type AuthorizedKey = CommentedKey & KeyOptions;

export interface KeyProblem {
  /** From 1. */
  line: number;
  message: string;
}

/** Options come before the key, and contain spaces only inside quotes. */
const OPTIONS = /^(?:"(?:\\"|\\(?!")|[^"\\])*"|[^\s"])+/;
const KEY_FIRST = /^\S+[ \t]+AAAA/;
/** sshd's documented limit is 8 KiB; this leaves room for long commands. */
const MAX_LINE_CHARACTERS = 16 * 1024;

/** Only this many problems are reported for a file. */
const MAX_PROBLEMS = 100;

function readLine(line: string): AuthorizedKey {
  if (line.length > MAX_LINE_CHARACTERS) throw new HawserError('limit', 'The line is too long.');
  const options = KEY_FIRST.test(line) && !/^\S*"/.test(line) ? '' : (OPTIONS.exec(line)?.[0] ?? '');
  const key = parsePublicKeyLine(line.slice(options.length));
  if (key.publicKey.certificate)
    throw new HawserError('key-format', 'It is a certificate. List its authority, after cert-authority.');
  if (key.publicKey.bits === 0)
    throw new HawserError('key-format', `Hawser cannot check keys of type ${key.publicKey.type}.`);
  return { ...key, ...readKeyOptions(options) };
}

/** A line that is damaged, or has an option that cannot be enforced, lets nobody in and is listed as a problem. */
export function parseAuthorizedKeys(text: string): { keys: AuthorizedKey[]; problems: KeyProblem[] } {
  const keys: AuthorizedKey[] = [];
  const problems: KeyProblem[] = [];
  for (const { text: content, line } of contentLines(text, 'authorized_keys')) {
    try {
      keys.push(readLine(content));
    } catch (error) {
      if (problems.length < MAX_PROBLEMS) problems.push({ line, message: HawserError.from(error).message });
    }
  }
  return { keys, problems };
}

/**
 * Accepts the keys of a file, which is read again for each login, or of a text. A key may log in under any user name; a
 * certificate must name the user, or one of its line's `principals`.
 */
export function authorizedKeys(
  source: string | { text: string },
  { onProblem }: { onProblem?(problem: KeyProblem): void } = {},
): LoginHandlers {
  let last: { text: string; keys: AuthorizedKey[] } | undefined;

  async function find(key: PublicKey, address: string, suits: (line: AuthorizedKey) => boolean): Promise<LoginVerdict> {
    const text = typeof source === 'string' ? await readKeyText(source) : source.text;
    if (text !== last?.text) {
      const { keys, problems } = parseAuthorizedKeys(text);
      last = { text, keys };
      for (const problem of problems) onProblem?.(problem);
    }
    const found = last.keys.find(
      (line) => sameKey(line.publicKey, key) && suits(line) && Date.now() < line.expires && line.admits(address),
    );
    return found ? { restrictions: found.restrictions } : false;
  }

  return {
    publicKey: ({ key, address }) => find(key, address, ({ isAuthority }) => !isAuthority),
    certificate: ({ certificate, address, user }) =>
      find(
        certificate.authority,
        address,
        ({ isAuthority, principals = [user] }) =>
          isAuthority && principals.some((name) => certificate.principals.includes(name)),
      ),
  };
}
