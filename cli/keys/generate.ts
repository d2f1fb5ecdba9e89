import { join } from 'node:path';
import { sha256Fingerprint } from '../../core/keys/fingerprint.ts';
import { generateKey } from '../../core/keys/generate.ts';
import { assertKeyPairIsFree, createKeyPair } from '../../core/keys/save-key.ts';
import type { Machine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { choose } from '../arguments.ts';
import { readArguments } from './arguments.ts';
import { askNewPassphrase } from './passphrases.ts';

export const usage = 'generate [-t ed25519|ecdsa|rsa] [-b BITS] [-C COMMENT] [-N PASSPHRASE] [-f FILE]';
export const summary = 'Make FILE (~/.ssh/id_TYPE unless given) and FILE.pub. Never replaces a file.';

export async function run(args: string[], machine: Machine): Promise<string[]> {
  const { value } = readArguments(args, { short: 't:b:C:N:f:', usage, operands: [0, 0] });
  const type = choose('type', value('t') ?? 'ed25519', { ed25519: 'ed25519', ecdsa: 'ecdsa', rsa: 'rsa' } as const);
  const bits = value('b');
  if (bits !== undefined && !/^\d+$/.test(bits))
    throw new HawserError('invalid-input', `“${bits}” is not a number of bits.`);
  const path = value('f') ?? join(machine.home, '.ssh', `id_${type}`);
  await assertKeyPairIsFree(path);
  const comment = value('C') ?? `${machine.user}@${machine.hostname}`;
  const key = await generateKey({ type, bits: bits === undefined ? undefined : Number(bits), comment });
  await createKeyPair(path, key, value('N') ?? (await askNewPassphrase(machine)));
  return [`Saved ${escapeForDisplay(path)} and ${escapeForDisplay(path)}.pub.`, sha256Fingerprint(key.publicKey)];
}
