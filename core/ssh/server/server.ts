/** An SSH server: accepts connections, authenticates them, and passes their requests to the handlers in its options. */
import { createServer as createListener, type Socket } from 'node:net';
import { onAbort, throwIfAborted } from '../../system/async.ts';
import { timerDelay } from '../../system/timer.ts';
import { HawserError } from '../../wire/errors.ts';
import { HOST_BOUND_EXTENSION, SIGNATURES_EXTENSION } from '../auth/messages.ts';
import { Transport } from '../transport/transport.ts';
import { serveConnection } from './connection.ts';
import { listenOn } from './listen.ts';
import { ServerLogin } from './login.ts';
import type { Server, ServerOptions } from './server-types.ts';
import { type ServerSettings, settingsOf } from './settings.ts';

/** The line that sshd sends in the same situation, which clients recognize. */
const TOO_MANY_CONNECTIONS = 'Exceeded MaxStartups\r\n';

/** Resolves once it is listening. */
export async function createServer(options: ServerOptions): Promise<Server> {
  throwIfAborted(options.signal);
  const settings = settingsOf(options);
  const { limits } = settings;
  const transports = new Set<Transport>();
  const unauthenticated = new Set<Transport>();

  async function accept(socket: Socket): Promise<void> {
    const address = socket.remoteAddress?.replace(/^::ffff:(?=.*\.)/, '');
    const port = socket.remotePort;
    if (address === undefined || port === undefined) return void socket.destroy();
    const report = (thrown: unknown) => void options.onError?.(HawserError.from(thrown), address);
    if (unauthenticated.size >= limits.pendingLogins || transports.size >= limits.connections) {
      socket.on('error', () => {}).end(TOO_MANY_CONNECTIONS, () => socket.destroy());
      const what = transports.size >= limits.connections ? 'connections are open' : 'logins are under way';
      return report(new HawserError('limit', `${address} was turned away: too many ${what}.`));
    }
    const transport = startTransport(socket, address, settings);
    const late = () => `${address} did not log in within ${limits.loginSeconds} s.`;
    const timer = setTimeout(() => transport.fail(new HawserError('limit', late())), timerDelay(limits.loginSeconds));
    const endLoginPhase = () => {
      clearTimeout(timer);
      unauthenticated.delete(transport);
    };
    transports.add(transport);
    unauthenticated.add(transport);
    onAbort(transport.signal, (error) => {
      endLoginPhase();
      transports.delete(transport);
      const failure = explainEnd(error, address);
      if (failure) report(failure);
    });
    try {
      const handshake = await transport.handshake;
      const login = await new ServerLogin(transport, handshake, settings, report).run();
      endLoginPhase();
      serveConnection(transport, { ...login, port, version: handshake.peerVersion }, settings, report);
    } catch (error) {
      transport.fail(error);
    }
  }

  const listener = createListener({ noDelay: true }, accept);
  const { host, port } = await listenOn(listener, { host: options.host ?? '127.0.0.1', port: options.port ?? 0 });
  listener.on('error', (error) => options.onError?.(HawserError.from(error), host));
  const closed = new Promise<void>((resolve) => listener.once('close', resolve));
  function close(): Promise<void> {
    if (listener.listening) listener.close();
    for (const transport of transports) transport.close();
    return closed;
  }
  void closed.then(onAbort(options.signal, close));
  return { host, port, close };
}

function startTransport(socket: Socket, peerName: string, { hostKeys, offer, signatures }: ServerSettings): Transport {
  const extensions = { [SIGNATURES_EXTENSION]: signatures.join(), [HOST_BOUND_EXTENSION]: '0' };
  return new Transport(socket, { role: { side: 'server', hostKeys, extensions }, offer, peerName });
}

/** Rewords the transport's errors, which are written for a client's user. A client that disconnects is not an error. */
function explainEnd(error: HawserError, address: string): HawserError | undefined {
  if (error.code === 'closed' || error.code === 'connection-lost') return undefined;
  if (error.code === 'not-ssh') return new HawserError('not-ssh', `${address} does not speak SSH 2.`);
  if (error.code !== 'no-common-algorithm') return error;
  const { kind = '', theirs = [] } = error.details ?? {};
  const message = `${address} offers no ${kind} algorithm that this server allows, only ${theirs}.`;
  return new HawserError(error.code, message, { details: error.details });
}
