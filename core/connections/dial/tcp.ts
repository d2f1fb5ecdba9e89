import { once } from 'node:events';
import { connect, isIP, type Socket, type TcpNetConnectOpts } from 'node:net';
import { networkInterfaces } from 'node:os';
import { formatAddress } from '../../openssh/address.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import { abortable } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';

const FAMILIES = { any: 0, inet: 4, inet6: 6 } as const;
/** How long one address of a host may stay silent before the next is tried. Node's 250 ms gives up on far hosts. */
const ATTEMPT_MS = 2500;
const TCP_KEEP_ALIVE_MS = 60_000;

type TcpSettings = Pick<HostConfig, 'addressFamily' | 'bindAddress' | 'bindInterface' | 'tcpKeepAlive'>;

export async function dialTcp(
  host: string,
  port: number,
  settings: TcpSettings,
  signal: AbortSignal,
  open: (options: TcpNetConnectOpts) => Socket = connect,
): Promise<Socket> {
  const wanted = FAMILIES[settings.addressFamily];
  if (wanted && isIP(host) && isIP(host) !== wanted) {
    throw new HawserError('config', `${host} is not an IPv${wanted} address, which AddressFamily asks for.`);
  }
  const localAddress = await localAddressOf(settings, wanted || isIP(host));
  const family = localAddress ? isIP(localAddress) : wanted;
  const socket = open({
    host,
    port,
    family,
    localAddress,
    noDelay: true,
    autoSelectFamily: true,
    autoSelectFamilyAttemptTimeout: ATTEMPT_MS,
  });
  try {
    await abortable(once(socket, 'connect'), signal);
  } catch (error) {
    socket.destroy();
    throw explainDialError(error, host, port, localAddress);
  }
  return socket.setKeepAlive(settings.tcpKeepAlive, TCP_KEEP_ALIVE_MS);
}

async function localAddressOf(
  { bindAddress, bindInterface }: TcpSettings,
  family: number,
): Promise<string | undefined> {
  if (bindAddress !== undefined) {
    const { lookup } = await import('node:dns/promises');
    const found = await lookup(bindAddress, family).catch(() => undefined);
    if (!found) throw new HawserError('config', `BindAddress ${escapeForDisplay(bindAddress)} is not an address.`);
    return found.address;
  }
  if (bindInterface === undefined) return undefined;
  const found = networkInterfaces()[bindInterface]?.find(({ address }) => isIP(address) === (family || 4));
  if (!found)
    throw new HawserError(
      'config',
      `BindInterface ${escapeForDisplay(bindInterface)} has no IPv${family || 4} address.`,
    );
  return found.address;
}

export function explainDialError(thrown: unknown, host: string, port: number, localAddress?: string): HawserError {
  if (thrown instanceof HawserError) return thrown;
  // If several addresses were tried, a refusal is more informative than a missing route.
  const codes = (thrown instanceof AggregateError ? thrown.errors : [thrown]).map(systemCode);
  const code = codes.includes('ECONNREFUSED') ? 'ECONNREFUSED' : codes[0];
  const address = formatAddress({ host, port });
  const options = { cause: thrown };
  if (code === 'ECONNREFUSED' || code === 'ECONNRESET') {
    return new HawserError(
      'refused',
      `${address} refused the connection. Check the port, and that an SSH server is running there.`,
      options,
    );
  }
  if (code === 'ENOTFOUND' || code?.startsWith('EAI_')) {
    return new HawserError(
      'unresolvable',
      `The name ${host} could not be resolved. Check its spelling, and that this computer is on the right network.`,
      options,
    );
  }
  if (code === 'ETIMEDOUT') {
    return new HawserError(
      'timeout',
      `The connection to ${address} timed out. The host may be down, or behind a firewall.`,
      options,
    );
  }
  if (localAddress && (code === 'EADDRNOTAVAIL' || code === 'EINVAL')) {
    return new HawserError('config', `${address} cannot be reached from the bind address ${localAddress}.`, options);
  }
  return new HawserError(
    'unreachable',
    `${address} cannot be reached from this computer (${code ?? 'unknown cause'}). Check the network or VPN.`,
    options,
  );
}
