import type { Duplex } from 'node:stream';
import { formatAddress } from '../../openssh/address.ts';
import { connectWithSharedBuffer } from '../../ssh/transport/shared-buffer-socket.ts';
import { sleep } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import type { HopContext } from './hop-context.ts';
import { dialTcp } from './tcp.ts';

/** The pause between ConnectionAttempts, as in ssh. */
const RETRY_MS = 1000;

export interface Dialled {
  stream: Duplex;
  /** The proxy's name, for display. */
  through?: string;
  /** The server's IP address, where the connection is direct. */
  address?: string;
}

/** Opens the byte stream to a hop that is not behind a jump host. */
export async function dial(context: HopContext, signal: AbortSignal): Promise<Dialled> {
  const { config, machine, log } = context;
  const { proxy, hostName, port } = config;
  if (proxy.type === 'command') {
    const { dialCommand } = await import('./proxy-command.ts');
    // Only the program is named: its arguments may hold a password.
    const through = `ProxyCommand ${escapeForDisplay(proxy.command.trim().split(/\s/)[0] ?? '')}`;
    log(`Running ${through}`);
    return {
      stream: dialCommand(proxy.command, config.label, machine, (text) => context.tell('banner', text)),
      through,
    };
  }
  if (proxy.type === 'socks5' || proxy.type === 'http') {
    const { askProxy, describeProxy } = await import('./proxy.ts');
    const through = describeProxy(proxy);
    log(`Connecting to ${formatAddress({ host: hostName, port })} through the ${through}`);
    const stream = await dialTcp(proxy.host, proxy.port, config, signal).catch((error) => {
      if (!hasCode(error, 'refused', 'unresolvable', 'unreachable')) throw error;
      throw new HawserError(
        'proxy',
        `The ${through} could not be reached, so ${config.label} was not tried. Check the proxy's address.`,
        { cause: error },
      );
    });
    await askProxy(stream, proxy, hostName, port, signal);
    return { stream, through };
  }
  for (let attempt = 1; ; attempt++) {
    log(`Connecting to ${formatAddress({ host: hostName, port })}`);
    try {
      const stream = await dialTcp(hostName, port, config, signal, connectWithSharedBuffer);
      return { stream, address: stream.remoteAddress };
    } catch (error) {
      if (attempt >= config.connectionAttempts || !hasCode(error, 'refused', 'unreachable')) throw error;
      await context.withoutTimeout(() => sleep(RETRY_MS, signal));
    }
  }
}
