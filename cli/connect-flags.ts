import { existsSync } from 'node:fs';
import { expandTilde } from '../core/openssh/config/tokens.ts';
import type { Flag } from '../core/openssh/flags.ts';
import { type FoundHost, findDestination } from '../core/store/find-destination.ts';
import type { Machine } from '../core/system/machine.ts';
import { printWarning } from './messages.ts';

/** The flags of every command that connects, to go into `parseFlags` beside the command's own. */
export const CONNECT_FLAGS = 'F:o:i:J:v';

/**
 * Converts the connection flags of scp(1) and sftp(1) to those of ssh(1): -P becomes -p, and unrelated flags are
 * dropped.
 */
export function connectFlagsOf(flags: readonly Flag[]): Flag[] {
  return flags
    .filter(({ name }) => /^[FoiJvqP46Cc]$/.test(name))
    .map((flag) => (flag.name === 'P' ? { ...flag, name: 'p' } : flag));
}

/** Resolves DEST, and applies ssh(1) flags to it. */
export function destinationFrom(text: string, flags: readonly Flag[], machine: Machine): Promise<FoundHost> {
  return findDestination(text, machine, usableFlags(flags, machine));
}

/** As in ssh, an -i flag that names a missing file is dropped with a warning. */
export function usableFlags(flags: readonly Flag[], machine: Machine): Flag[] {
  return flags.flatMap((flag) => {
    if (flag.name !== 'i') return [flag];
    const path = expandTilde(flag.value, machine);
    if (existsSync(path)) return [{ ...flag, value: path.replaceAll('%', '%%') }];
    printWarning(`There is no key file at ${flag.value}. Going on without it.`);
    return [];
  });
}
