/**
 * Helpers for ProxyJump options. A ProxyJump may name saved hosts, so it must be updated when they are renamed or
 * moved; otherwise the old name would be looked up in the DNS.
 */
import { formatAddress, parseAddress } from '../openssh/address.ts';
import type { Option } from '../openssh/ssh-flags.ts';
import { tryOrUndefined } from '../wire/errors.ts';
import type { HostsFile, SavedHost } from './formats.ts';
import { aliasOf, fullName, nameIndex } from './host-names.ts';

export function isProxyJump([keyword]: Option): boolean {
  return keyword.toLowerCase() === 'proxyjump';
}

/** Whether the option sets a proxy or jump host. Of several such options, only the first one counts. */
export function isProxyOption([keyword]: Option): boolean {
  return /^(proxyjump|proxycommand|hawserproxy)$/i.test(keyword);
}

/** Parses one hop of a ProxyJump. Returns undefined if it is invalid; that error is reported on connecting. */
export function hopAddress(hop: string) {
  return tryOrUndefined(() => parseAddress(hop.trim()).address);
}

function jumpsIn({ hosts, groups = [] }: HostsFile): Option[] {
  const all = [...hosts.map(({ destination }) => destination), ...groups];
  return all.flatMap(({ options = [] }) => options.filter(isProxyJump));
}

/** Runs `change`, and then rewrites each ProxyJump so that it still names the same saved hosts. */
export function preservingJumpTargets<Result>(file: HostsFile, change: () => Result): Result {
  const jumps = new Set(jumpsIn(file).map(([, hops]) => hops));
  if (jumps.size === 0) return change();
  const before = nameIndex(file.hosts.map(({ id, name, group }) => ({ id, name, group })));
  const result = change();
  const after = nameIndex(file.hosts);
  const byId = new Map(file.hosts.map((host) => [host.id, host]));
  const resolvesTo = (name: string, host: SavedHost) => after(name).length === 1 && after(name)[0] === host;

  function updateHop(hop: string): string {
    const address = hopAddress(hop);
    const [target, other] = before(address?.host ?? '');
    const host = target && !other && byId.get(target.id);
    if (!address || !host || resolvesTo(address.host, host)) return hop;
    const name = [host.name, fullName(host)].map(aliasOf).find((alias) => resolvesTo(alias, host));
    return name ? formatAddress({ ...address, host: name }) : hop;
  }

  const updated = new Map([...jumps].map((hops) => [hops, hops.split(',').map(updateHop).join(',')]));
  for (const jump of jumpsIn(file)) jump[1] = updated.get(jump[1]) ?? jump[1];
  return result;
}
