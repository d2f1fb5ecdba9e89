import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { type Machine, withTilde } from '../system/machine.ts';
import { shellQuote } from '../system/shell-quote.ts';
import { escapeForDisplay } from '../text/escape.ts';

/**
 * The check that `ssh` makes on a private key. A key owned by another user is shared on purpose, and Windows has no
 * modes.
 */
export function isOpenToOthers(file: Pick<Stats, 'uid' | 'mode'>, { platform, uid }: Machine): boolean {
  return platform !== 'win32' && file.uid === uid && (file.mode & 0o077) !== 0;
}

/** A warning if other users can access the private key file. */
export async function keyPermissionWarning(path: string, machine: Machine): Promise<string | undefined> {
  const file = await stat(path).catch(() => undefined);
  if (!file?.isFile() || !isOpenToOthers(file, machine)) return undefined;
  return escapeForDisplay(
    `The private key ${withTilde(path, machine)} is open to other users, so ssh would refuse it. Make it private on the Keys screen, or with: chmod 600 ${shellQuote(path)}`,
  );
}
