import { once } from 'node:events';
import type { Server } from 'node:net';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, systemCode } from '../../wire/errors.ts';
import type { SocketAddress } from './server-types.ts';

/** Resolves with the bound address. The port is 0 for a Unix socket. */
export async function listenOn(listener: Server, asked: SocketAddress): Promise<{ host: string; port: number }> {
  // Without a host, Node would listen on all interfaces.
  const address = 'path' in asked ? asked : { host: asked.host ?? '127.0.0.1', port: asked.port };
  const place = escapeForDisplay('path' in address ? address.path : `port ${address.port} of ${address.host}`);
  if ('host' in address && address.host === '')
    throw new HawserError('invalid-input', 'The address to listen on is empty.');
  try {
    await once(listener.listen(address), 'listening');
  } catch (cause) {
    const code = systemCode(cause);
    if (code === 'EADDRINUSE')
      throw new HawserError('address-in-use', `Another program is listening on ${place}. Choose another port.`, {
        cause,
      });
    if (code === 'EACCES')
      throw new HawserError('permission-denied', `You may not listen on ${place}. Choose a port above 1023.`, {
        cause,
      });
    const why = code === 'EADDRNOTAVAIL' ? 'this computer does not have that address' : code;
    throw new HawserError('invalid-input', `Could not listen on ${place}: ${why}.`, { cause });
  }
  const bound = listener.address();
  return typeof bound === 'object' && bound ? { host: bound.address, port: bound.port } : { host: '', port: 0 };
}
