import { realpath } from 'node:fs/promises';
import { readKeyFile } from '../../core/keys/key-file.ts';
import { formatPublicKey, formatRfc4716 } from '../../core/keys/public-key-file.ts';
import {
  assertKeyNameIsFree,
  createKeyFile,
  createPrivateKeyFile,
  formatPrivateKey,
  rewriteKeyFile,
} from '../../core/keys/save-key.ts';
import type { Machine } from '../../core/system/machine.ts';
import { escapeForDisplay } from '../../core/text/escape.ts';
import { choose } from '../arguments.ts';
import { readArguments } from './arguments.ts';
import { publicKeyOf, withNamedKey } from './named-key.ts';
import { askNewPassphrase, unlockAsking } from './passphrases.ts';

export const usage = 'convert [-m FORMAT] [-p | -N PASSPHRASE] FILE [OUTPUT]';
export const summary = `Write the key as openssh (the default), pem, pkcs8, putty or putty2, or its public half as public or
rfc4716. The passphrase stays unless -p asks for a new one or -N gives it. OUTPUT is a new file, or FILE
itself (which keeps its format unless -m is given); without it the key is printed.`;

const PRIVATE = { openssh: 'openssh', pem: 'pkcs1', pkcs8: 'pkcs8', putty: 'putty3', putty2: 'putty2' } as const;
const PUBLIC = { public: formatPublicKey, rfc4716: formatRfc4716 };

export async function run(args: string[], machine: Machine): Promise<string[]> {
  const { value, operands } = readArguments(args, { short: 'm:pN:', usage, operands: [1, 2] });
  const [path = '', output] = operands;
  const form = choose('format', value('m') ?? 'openssh', { ...PRIVATE, ...PUBLIC });
  const saved = [`Saved ${escapeForDisplay(output ?? '')}.`];

  if (typeof form === 'function') {
    const { publicKey, comment } = await withNamedKey(path, machine, (key) => publicKeyOf(key, machine));
    if (output === undefined) return [form(publicKey, comment)];
    await createKeyFile(output, `${form(publicKey, comment)}\n`, 'public');
    return saved;
  }

  const file = await readKeyFile(path);
  const inPlace = output !== undefined && (await realpath(path)) === (await realpath(output).catch(() => ''));
  if (output !== undefined && !inPlace) await assertKeyNameIsFree(output);
  const { key, passphrase: old } = await unlockAsking(file, path, machine);
  const protection = {
    format: inPlace && value('m') === undefined ? file.format : form,
    passphrase: value('N') ?? (value('p') === undefined ? old : await askNewPassphrase(machine)),
  };
  if (output === undefined) return [(await formatPrivateKey(key, protection)).trimEnd()];
  if (inPlace) await rewriteKeyFile(path, key, protection);
  else await createPrivateKeyFile(output, key, protection);
  return saved;
}
