import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { formatAddress } from '../../openssh/address.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import type { PasswordOwner } from '../../store/vault/format.ts';
import { escapeForDisplay } from '../../text/escape.ts';

/** The user, address and route of a login. It has no alias, since an alias can be changed to name another host. */
export type Account = Omit<PasswordOwner, 'kind' | 'hostKey'>;

/** `via` is the account on the jump host. */
export function accountOf({ user, hostName, port, proxy }: HostConfig, via: Account | undefined): Account {
  return {
    user,
    host: hostName.toLowerCase(),
    port,
    route: via ? [...via.route, formatAddress(via)] : proxyRouteOf(proxy),
  };
}

export function sameAccount(one: Account, other: Account): boolean {
  return isDeepStrictEqual(one, other);
}

/** Such as `deploy@web:2222 via ops@gate:22`. Safe to show. */
export function describeAccount({ user, host, port, route }: Account): string {
  const address = formatAddress({ user, host, port: port === 22 ? undefined : port });
  return escapeForDisplay(route.length > 0 ? `${address} via ${route.join(', ')}` : address);
}

function proxyRouteOf(proxy: HostConfig['proxy']): string[] {
  if (proxy.type === 'none' || proxy.type === 'jump') return [];
  if (proxy.type !== 'command') return [`${proxy.type}://${formatAddress({ host: proxy.host, port: proxy.port })}`];
  // The command's arguments may hold a password.
  return [`ProxyCommand ${createHash('sha256').update(proxy.command).digest('hex').slice(0, 16)}`];
}
