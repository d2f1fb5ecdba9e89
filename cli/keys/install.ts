import type { Machine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { installKey } from '../../core/transfer/install-key.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { CONNECT_FLAGS, destinationFrom } from '../connect-flags.ts';
import { withConnections } from '../pool.ts';
import { readArguments } from './arguments.ts';
import { publicKeyOf, withNamedKey } from './named-key.ts';
import { unlockAsking } from './passphrases.ts';

export const usage = 'install [-p PORT] FILE DEST';
export const summary = `Add the key to authorized_keys on DEST unless it is there, then log in with it alone.
Fails if that login does. -i names a key for the first login, not the one to install.`;

export async function run(args: string[], machine: Machine): Promise<string[]> {
  const { flags, operands } = readArguments(args, { short: `${CONNECT_FLAGS}p:`, usage, operands: [2, 2] });
  const [path = '', text = ''] = operands;
  const { destination, label } = await destinationFrom(text, flags, machine);
  return withNamedKey(path, machine, async (key, keyring) => {
    const signer = await keyring.signer(key, async (file) => (await unlockAsking(file, key.id, machine)).key);
    const named = await publicKeyOf({ ...key, publicKey: signer?.publicKey ?? key.publicKey }, machine);
    const options = { signer, signal: new AbortController().signal };
    const { added, file, unproven } = await withConnections(machine, async (connection) =>
      installKey(await connection(destination), named, options),
    );
    const outcome = escapeForDisplay(`The key ${added ? 'was added to' : 'is already in'} ${file} on ${label}.`);
    if (unproven && signer) throw new HawserError('login-denied', `${outcome} ${unproven}`);
    return [`${outcome} ${unproven ?? 'A login with it alone worked.'}`];
  });
}
