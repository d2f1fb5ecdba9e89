import type { Connection } from '../core/connections/connection.ts';
import type { Forward, ListenEnd, TargetEnd } from '../core/openssh/forwards.ts';
import { onAbort } from '../core/system/async.ts';
import type { Machine } from '../core/system/machine.ts';
import { startForward } from '../core/tunnels/forward.ts';
import { dialFromServer, listenOnServer } from '../core/tunnels/server-ends.ts';
import { HawserError } from '../core/wire/errors.ts';
import type * as Api from './api/hawser.ts';
import { checkedPort } from './arguments.ts';
import type { Lifetime } from './lifetime.ts';

interface Started {
  bound: ListenEnd;
  ended: Promise<HawserError | undefined>;
  close(): Promise<void>;
}

function targetOf(to: Api.SocketAddress): TargetEnd {
  return 'path' in to ? { type: 'unix', path: to.path } : { type: 'tcp', host: to.host, port: checkedPort(to.port, 1) };
}

/** The host is always named, so that GatewayPorts in ssh_config does not open a program's listener to the network. */
function listenEndOf(address: Api.ListenAddress = {}): ListenEnd {
  if ('path' in address) return { type: 'unix', path: address.path };
  // To ssh an empty host means every interface. An unset variable must not cause that by accident.
  if (address.host === '')
    throw new HawserError('invalid-input', "The address to listen on is empty. For all, give '*'.");
  return { type: 'tcp', host: address.host ?? '127.0.0.1', port: checkedPort(address.port ?? 0, 0) };
}

function forwardOf(side: 'local' | 'remote', { listen, to }: Api.ForwardOptions): Forward {
  if (to === 'socks') return { kind: side === 'local' ? 'dynamic' : 'remote-dynamic', listen: listenEndOf(listen) };
  return { kind: side, listen: listenEndOf(listen), target: targetOf(to) };
}

export function forwardsOver(
  connection: Connection,
  machine: Machine,
  lifetime: Lifetime,
): Pick<Api.Connection, 'dial' | 'forwardLocal' | 'forwardRemote' | 'listen'> {
  /**
   * Opens a long-lived resource. Its signal aborts with the caller's or when the connection closes, until `release` is
   * called.
   */
  async function openLongLived<Opened>(
    given: AbortSignal | undefined,
    open: (signal: AbortSignal, release: () => void) => Promise<Opened>,
  ) {
    const { signal, release } = lifetime.joined(given);
    try {
      await connection.connectOnce(signal);
      return await open(signal, release);
    } catch (error) {
      release();
      throw error;
    }
  }

  const listener = (given: AbortSignal | undefined, open: (signal: AbortSignal) => Promise<Started>) =>
    openLongLived(given, async (signal, release): Promise<Api.Listener> => {
      const started = await open(signal);
      const { bound, ended } = started;
      return {
        port: bound.type === 'tcp' ? bound.port : 0,
        closed: ended.finally(release),
        close: () => started.close(),
      };
    });

  const forward = (side: 'local' | 'remote') => (options: Api.ForwardOptions) =>
    listener(options.signal, (signal) =>
      startForward(connection, forwardOf(side, options), { machine, signal, onFailure: options.onError }),
    );

  return {
    dial: (to, options = {}) =>
      openLongLived(options.signal, async (signal, release) => {
        const channel = await dialFromServer(connection, targetOf(to), signal);
        onAbort(signal, (error) => channel.destroy(error));
        return channel.once('close', release);
      }),
    forwardLocal: forward('local'),
    forwardRemote: forward('remote'),
    listen: (address, onConnection, options = {}) =>
      listener(options.signal, (signal) =>
        listenOnServer(
          connection,
          listenEndOf(address),
          (origin) => (channel) => {
            const unsubscribe = onAbort(lifetime.signal, (error) => channel.destroy(error));
            channel.once('close', unsubscribe);
            // A handler that fails loses its own connection, and no other.
            (async () => onConnection(channel, origin))().catch((error) => channel.destroy(HawserError.from(error)));
          },
          signal,
        ),
      ),
  };
}
