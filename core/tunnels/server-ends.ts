/** The ends of a forward that are on the server. */
import type { Connection } from '../connections/connection.ts';
import type { ListenEnd, TargetEnd } from '../openssh/forwards.ts';
import { Channel } from '../ssh/channels/channel.ts';
import { OpenFailureReason, TcpDetails } from '../ssh/channels/messages.ts';
import type { SshClient } from '../ssh/client.ts';
import { DIRECT_TCP, DIRECT_UNIX, DirectUnixDetails, FORWARD_WINDOW } from '../ssh/forwarding/messages.ts';
import { abortable, deferred, onAbort } from '../system/async.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { describeEnd, FIRST_UNPRIVILEGED_PORT } from './ends.ts';
import type { LocalListener } from './local-ends.ts';
import { type OnConnection, type Origin, RemoteListeners } from './remote-listeners.ts';

/** The origin that ssh reports for a connection that did not come from a socket. */
const NO_ORIGIN: Origin = { host: '127.0.0.1', port: 65_535 };

export interface Listener extends Pick<LocalListener, 'warning'> {
  /**
   * The requested address, with the actual port if 0 was requested. A server does not report which address it bound.
   */
  bound: ListenEnd;
  /** Resolves when the listener has stopped: to undefined after `close`, or to the error that ended the login. */
  ended: Promise<HawserError | undefined>;
  close(): Promise<void>;
}

/** Asks the server to connect to a target. Fails with `forwarding-forbidden` or `target-refused`. */
export async function dialFromServer(
  connection: Connection,
  target: TargetEnd,
  signal?: AbortSignal,
): Promise<Channel> {
  const { client, release } = await connection.acquireClient(signal);
  try {
    return (await openDirect(client, target, { signal })).once('close', release);
  } catch (error) {
    release();
    throw error;
  }
}

export async function openDirect(
  client: SshClient,
  target: TargetEnd,
  { origin = NO_ORIGIN, signal }: { origin?: Origin; signal?: AbortSignal },
): Promise<Channel> {
  checkEnd(target);
  const details =
    target.type === 'unix'
      ? DirectUnixDetails.encode({ path: target.path, reserved: '', reservedNumber: 0 })
      : TcpDetails.encode({ ...target, originHost: origin.host, originPort: origin.port });
  const kind = target.type === 'unix' ? DIRECT_UNIX : DIRECT_TCP;
  return client.multiplexer
    .open({ kind, details, policy: FORWARD_WINDOW, create: (parent) => new Channel(parent), signal })
    .catch((error) => {
      throw hasCode(error, 'channel-refused') ? dialFailure(client.transport.peerName, target, error) : error;
    });
}

/** OpenSSH disconnects if a name contains a NUL byte. */
function checkEnd(end: ListenEnd): void {
  if (!/\p{Cc}/u.test(end.type === 'unix' ? end.path : (end.host ?? ''))) return;
  throw new HawserError('invalid-input', `The address ${describeEnd(end)} holds a control character.`);
}

function dialFailure(server: string, target: TargetEnd, cause: HawserError): HawserError {
  const { reason, description } = cause.details ?? {};
  const place = describeEnd(target);
  if (reason === OpenFailureReason.prohibited || reason === OpenFailureReason.unknownKind) {
    const text = `${server} does not allow forwarding to ${place}. Its administrator can allow it.`;
    return new HawserError('forwarding-forbidden', text, { cause });
  }
  // For a Unix socket, OpenSSH reports only "open failed", whatever the cause.
  const remedy = target.type === 'unix' ? ', and that the server allows forwarding to sockets' : '';
  const text = `${server} could not connect to ${place}: ${description || 'no reason given'}.`;
  return new HawserError('target-refused', `${text} Check that the service is running${remedy}.`, { cause });
}

/** Asks the server to listen, until `close`, the signal or the end of the login. */
export function listenOnServer(
  connection: Connection,
  listen: ListenEnd,
  onConnection: OnConnection,
  signal?: AbortSignal,
): Promise<Listener> {
  return listenDuringLogin(connection, signal, async (client) => {
    checkEnd(listen);
    const listeners = RemoteListeners.of(client);
    const registration = await listeners.add(listen, onConnection);
    if (!registration) throw await listenFailure(connection, listeners, listen);
    return { bound: registration.bound, close: () => listeners.remove(registration) };
  });
}

/** Opens a local or remote listener that lasts as long as the current login, and leases that login. */
export async function listenDuringLogin(
  connection: Connection,
  signal: AbortSignal | undefined,
  open: (client: SshClient) => Promise<LocalListener>,
): Promise<Listener> {
  const { client, release } = await connection.acquireClient(signal);
  const opening = open(client);
  const listener = await abortable(opening, signal).catch((error) => {
    opening.then((unwanted) => unwanted.close()).catch(() => {});
    release();
    throw error;
  });
  const asked = deferred<HawserError | undefined>();
  const subscriptions = [
    onAbort(client.transport.signal, asked.resolve),
    onAbort(signal, () => asked.resolve(undefined)),
  ];
  const ended = asked.promise.then(async (cause) => {
    for (const stop of subscriptions) stop();
    await listener.close();
    release();
    return cause;
  });
  const close = async () => {
    asked.resolve(undefined);
    await ended;
  };
  return { bound: listener.bound, warning: listener.warning, ended, close };
}

/**
 * A refusal has no reason, so probe with port 0. If that succeeds, forwarding is allowed and the port is the problem.
 */
async function listenFailure({ config }: Connection, listeners: RemoteListeners, listen: ListenEnd) {
  const { label, user } = config;
  if (listen.type === 'unix') {
    const text = `${label} would not listen on ${describeEnd(listen)}. A file may be there already, such as the socket of an earlier tunnel: remove it. Otherwise the folder or the server’s rules do not allow it.`;
    return new HawserError('address-in-use', text);
  }
  const refuseAll = () => Promise.reject(new HawserError('closed', 'Nothing is served here.'));
  const probe = listen.port === 0 ? undefined : await listeners.add({ type: 'tcp', port: 0 }, refuseAll);
  if (!probe) {
    const text = `${label} does not allow remote forwarding from ${describeEnd(listen)}. Its administrator can allow it.`;
    return new HawserError('forwarding-forbidden', text);
  }
  await listeners.remove(probe);
  if (listen.port < FIRST_UNPRIVILEGED_PORT && user !== 'root') {
    const text = `Only root may listen on port ${listen.port} of ${label}. Choose a port above 1023.`;
    return new HawserError('permission-denied', text);
  }
  const text = `Port ${listen.port} is already in use on ${label}. Stop what is using it, or choose another port.`;
  return new HawserError('address-in-use', text);
}
