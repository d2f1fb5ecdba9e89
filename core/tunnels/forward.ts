/** One forward of any kind, for as long as one login lasts. */
import type { Socket } from 'node:net';
import type { Connection } from '../connections/connection.ts';
import type { Forward } from '../openssh/forwards.ts';
import type { SshClient } from '../ssh/client.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError } from '../wire/errors.ts';
import { describeEnd, listensOnServer } from './ends.ts';
import { ForwardedSockets } from './forwarded-sockets.ts';
import { dialLocal, listenLocal } from './local-ends.ts';
import type { OnConnection } from './remote-listeners.ts';
import { type Listener, listenDuringLogin, listenOnServer, openDirect } from './server-ends.ts';
import { type SocksTarget, serveSocks } from './socks.ts';
import type { Traffic } from './tunnel-state.ts';

export interface ForwardOptions {
  machine: Pick<Machine, 'platform'>;
  /** Closes the forward. */
  signal?: AbortSignal;
  /** One connection could not be made. The forward goes on. */
  onFailure?(error: HawserError): void;
  /** Replaces `onFailure` for a tunnel, which keeps its traffic counters across logins. */
  sockets?: ForwardedSockets;
}

/** Closing it also ends its connections. */
export interface ActiveForward extends Listener {
  traffic: Readonly<Traffic>;
  /** Resolves when no connection is open. */
  idle(): Promise<void>;
}

/** Logs in if need be. A listener that names no address is on loopback: see `withGatewayPorts`. */
export async function startForward(
  connection: Connection,
  forward: Forward,
  options: ForwardOptions,
): Promise<ActiveForward> {
  const { machine, signal, sockets = new ForwardedSockets(options.onFailure) } = options;
  const { listen } = forward;
  let open = true;
  const listener = listensOnServer(forward)
    ? await listenOnServer(
        connection,
        listen,
        fromServer({ connection, forward, sockets, machine }, () => open),
        signal,
      )
    : await listenDuringLogin(connection, signal, (client) =>
        listenLocal(listen, machine.platform, (socket) => toServer(client, forward, sockets, socket)),
      );
  const ended = listener.ended.then((cause) => {
    open = false;
    // Data that arrived before the connection was lost is still delivered.
    if (cause) sockets.dropWaiting();
    else sockets.dropAll();
    return cause;
  });
  return {
    bound: listener.bound,
    warning: listener.warning,
    traffic: sockets.traffic,
    ended,
    idle: () => sockets.idle(),
    close: () => listener.close().then(async () => void (await ended)),
  };
}

function toServer(client: SshClient, forward: Forward, sockets: ForwardedSockets, socket: Socket): void {
  const { remoteAddress: host, remotePort: port } = socket;
  const origin = host && port ? { host, port } : undefined;
  void sockets.relay(socket, async () => ({
    socket,
    channel: await ('target' in forward
      ? openDirect(client, forward.target, { origin })
      : serveSocks(socket, (target) => openDirect(client, target, { origin }))),
  }));
}

interface RemoteForward extends Pick<ForwardOptions, 'machine'> {
  connection: Connection;
  forward: Forward;
  sockets: ForwardedSockets;
}

function fromServer({ connection, forward, sockets, machine }: RemoteForward, isOpen: () => boolean): OnConnection {
  if (!('target' in forward)) {
    const dial = (target: SocksTarget) =>
      dialLocal(permitted(target, connection.config.permitRemoteOpen), machine.platform);
    return () => (channel) =>
      void sockets.relay(channel, async () => ({ channel, socket: await serveSocks(channel, dial) }));
  }
  return async () => {
    const socket = await dialLocal(forward.target, machine.platform).catch((error) => {
      sockets.report(error);
      throw error;
    });
    return (channel) => {
      void sockets.relay(socket, async () => ({ channel, socket }));
      if (!isOpen()) channel.destroy();
    };
  };
}

/** As in ssh, a rule is compared with the name as it was asked for, and `*` stands for any host or any port. */
function permitted(target: SocksTarget, rules: readonly string[]): SocksTarget {
  const allows = (rule: string) => {
    const [, host, port] = /^\[?(.*?)\]?:([^:]*)$/.exec(rule) ?? [];
    return (host === '*' || host === target.host) && (port === '*' || port === String(target.port));
  };
  if (rules.some((rule) => rule.toLowerCase() === 'any' || allows(rule))) return target;
  throw new HawserError('forwarding-forbidden', `PermitRemoteOpen does not allow ${describeEnd(target)}.`);
}
