/** The instructions and warnings for a user who shares a folder, in the app or with `hawser serve`. */
import { realpath } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { isAbsolute, join, relative, sep } from 'node:path';
import { dataFolder } from '../../../store/data-folder.ts';
import { isLoopback } from '../../../system/ip-address.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';

/** The server accepts any user name. */
const USER = 'guest';

const isEveryAddress = (host: string) => host === '0.0.0.0' || host === '::';

/**
 * This computer's addresses that others can connect to. Link-local IPv6 addresses are left out, since they need a zone.
 */
export function networkAddresses(): { address: string; name: string }[] {
  return Object.entries(networkInterfaces())
    .flatMap(([name, addresses = []]) =>
      addresses.filter((each) => !each.internal && !each.scopeid).map(({ address }) => ({ address, name })),
    )
    .toSorted((one, other) => Number(isIPv6(one.address)) - Number(isIPv6(other.address)));
}

export function connectCommand({ host, port }: { host: string; port: number }, addresses = networkAddresses): string {
  const reached = isEveryAddress(host) ? (addresses()[0]?.address ?? '127.0.0.1') : host;
  // A shell would treat the brackets as a pattern, and double quotes work in every shell.
  return `sftp -P ${port} ${isIPv6(reached) ? `"${USER}@[${reached}]"` : `${USER}@${reached}`}`;
}

export function reachabilityWarning(host: string): string | undefined {
  if (isLoopback(host)) return undefined;
  return `Other computers that can reach ${isEveryAddress(host) ? 'any address of this one' : host} can try to log in.`;
}

/** Warns if the shared folder contains ~/.ssh, the data folder or any of the paths in `others`. */
export async function secretsWarning(
  folder: string,
  machine: Machine,
  others: readonly string[] = [],
): Promise<string | undefined> {
  const root = await realpath(folder);
  const inside: string[] = [];
  for (const path of [join(machine.home, '.ssh'), dataFolder(machine), ...others]) {
    const relativePath = await realpath(path).then(
      (real) => relative(root, real),
      () => '..',
    );
    if (relativePath.split(sep)[0] !== '..' && !isAbsolute(relativePath)) inside.push(withTilde(path, machine));
  }
  return inside.length > 0
    ? `The folder holds keys or settings that clients will also be able to read: ${inside.join(', ')}.`
    : undefined;
}
