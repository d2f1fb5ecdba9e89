import { lstat, realpath } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { replaceLocalFile } from '../../../history/gateway.ts';
import { expandTilde } from '../../../openssh/config/tokens.ts';
import { dataFolder } from '../../../store/data-folder.ts';
import { EXPORTERS } from '../../../store/export/exporters.ts';
import { exportHawser, sealSecrets } from '../../../store/export/hawser.ts';
import { throwIfAborted } from '../../../system/async.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError, systemCode } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { CheckedArgumentsOf } from '../../rpc/declare.ts';
import type { importExportContract } from './contract.ts';

type Request = CheckedArgumentsOf<typeof importExportContract.calls.export>;

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'Permission is denied.',
  EISDIR: 'It is a folder.',
  ENOENT: 'Its folder does not exist.',
  ENOSPC: 'The disk is full.',
};

async function isOffLimits(path: string, machine: Machine): Promise<boolean> {
  const real = (one: string) => realpath(one).catch(() => one);
  const [target, config, data] = await Promise.all(
    [path, join(machine.home, '.ssh', 'config'), dataFolder(machine)].map(real),
  );
  return target === config || dirname(target ?? path) === data;
}

async function textOf(
  { machine, secrets: { store: vault } }: Context,
  { format, secrets }: Request,
  signal: AbortSignal,
): Promise<string> {
  if (!secrets || format !== 'json') return EXPORTERS[format](machine);
  // Ask for the master password even if the vault is unlocked, so that a passer-by cannot export the secrets.
  await vault.unlock(secrets.masterPassword, signal);
  return exportHawser(machine, await sealSecrets(await vault.revealAll(), secrets.password));
}

/** Returns the path, escaped for display. */
export async function exportToFile(context: Context, request: Request, signal: AbortSignal): Promise<string> {
  const { machine } = context;
  const path = resolve(machine.home, expandTilde(request.path.trim(), machine));
  const shown = escapeForDisplay(withTilde(path, machine));
  if (await isOffLimits(path, machine)) {
    throw new HawserError(
      'invalid-input',
      'Hawser does not export over ~/.ssh/config or into its data folder. Choose another file.',
    );
  }
  if (!request.replace && (await lstat(path).catch(() => undefined))) {
    throw new HawserError('already-exists', `${shown} exists already, and is untouched.`);
  }
  const text = await textOf(context, request, signal);
  throwIfAborted(signal);
  await replaceLocalFile(path, text).catch((cause) => {
    const why = CAUSES[systemCode(cause) ?? ''] ?? HawserError.from(cause).message;
    throw new HawserError('file-failure', `${shown} could not be written. ${why}`, { cause });
  });
  return shown;
}
