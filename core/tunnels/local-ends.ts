/** The ends of a forward that are on this computer. */
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { lstat, rm } from 'node:fs/promises';
import { type AddressInfo, connect, createServer, type ListenOptions, type Server, type Socket } from 'node:net';
import type { ListenEnd, TargetEnd } from '../openssh/forwards.ts';
import { HawserError, systemCode } from '../wire/errors.ts';
import { describeEnd, isEveryInterface } from './ends.ts';

/** Room for a burst of connections while we are busy. The system may allow fewer. */
const BACKLOG = 4096;
/** The size of `sun_path` on macOS and the BSDs, without the final NUL. Node would silently truncate a longer path. */
const MAX_SOCKET_PATH_BYTES = 103;
/** How many free IPv4 ports to try until one is free for IPv6 too. The first nearly always is. */
const MAX_PORT_ATTEMPTS = 5;
const NO_SUCH_FAMILY = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT'];
const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true };

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EADDRINUSE: 'the address is in use',
  EADDRNOTAVAIL: 'this computer has no such address',
  EAI_AGAIN: 'the name could not be looked up',
  ECONNREFUSED: 'the connection was refused',
  EHOSTUNREACH: 'the host is unreachable',
  EMFILE: 'too many files are open',
  ENETUNREACH: 'the network is unreachable',
  ENOENT: 'there is no such file or folder',
  ENOTFOUND: 'the name is unknown',
  ETIMEDOUT: 'the connection timed out',
};

function causeOf(error: unknown): string {
  return CAUSES[systemCode(error) ?? ''] ?? systemCode(error) ?? HawserError.from(error).message;
}

/** Binding the first address must succeed. The second is its IPv6 equivalent, which may be unavailable. */
export function addressesToBind(host: string | undefined): [string, string?] {
  if (isEveryInterface(host)) return ['0.0.0.0', '::'];
  return host === undefined || host.toLowerCase() === 'localhost' ? ['127.0.0.1', '::1'] : [host];
}

/** On Windows a socket path names a pipe, with either kind of slash. */
export function socketPath(path: string, platform: NodeJS.Platform): string {
  if (platform === 'win32') {
    if (/^[/\\]{2}[.?][/\\]pipe[/\\]./i.test(path)) return path.replaceAll('/', '\\');
    throw new HawserError('unsupported', 'On Windows, a socket on this computer is a named pipe: //./pipe/NAME.');
  }
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return path;
  throw new HawserError('invalid-input', `The path of a socket may have at most ${MAX_SOCKET_PATH_BYTES} bytes.`);
}

export async function dialLocal(target: TargetEnd, platform: NodeJS.Platform): Promise<Socket> {
  const socket =
    target.type === 'unix'
      ? connect({ path: socketPath(target.path, platform), allowHalfOpen: true })
      : connect({ host: target.host, port: target.port, autoSelectFamily: true, ...SOCKET_OPTIONS });
  await once(socket, 'connect').catch((cause) => {
    const text = `This computer could not connect to ${describeEnd(target)}: ${causeOf(cause)}.`;
    throw new HawserError('target-refused', `${text} Check that the service is running.`, { cause });
  });
  return socket;
}

export interface LocalListener {
  /** The address, with the actual port if 0 was requested. */
  bound: ListenEnd;
  /** Why it listens on fewer addresses than were asked for. Safe to show. */
  warning?: string;
  /** Frees the address at once. Connections that were made stay open. */
  close(): void;
}

export async function listenLocal(
  listen: ListenEnd,
  platform: NodeJS.Platform,
  onConnection: (socket: Socket) => void,
): Promise<LocalListener> {
  const serve: Serve = async (options) => {
    const server = createServer(SOCKET_OPTIONS, onConnection).listen({ ...options, backlog: BACKLOG });
    await once(server, 'listening');
    // If accept fails for lack of descriptors, only that connection is lost.
    return server.on('error', () => {});
  };
  try {
    if (listen.type === 'tcp') return await listenOnPort(listen, serve);
    const server = await listenOnPath(socketPath(listen.path, platform), platform, serve);
    return { bound: listen, close: () => void server.close() };
  } catch (error) {
    throw error instanceof HawserError ? error : listenFailure(listen, error);
  }
}

type Serve = (options: ListenOptions) => Promise<Server>;

async function listenOnPort(listen: ListenEnd & { type: 'tcp' }, serve: Serve): Promise<LocalListener> {
  const [host, ipv6Host] = addressesToBind(listen.host);
  for (let attempt = 1; ; attempt++) {
    const first = await serve({ host, port: listen.port });
    const { port } = first.address() as AddressInfo;
    const servers = [first];
    const close = () => {
      for (const server of servers) server.close();
    };
    try {
      if (ipv6Host) servers.push(await serve({ host: ipv6Host, port, ipv6Only: true }));
    } catch (error) {
      if (!NO_SUCH_FAMILY.includes(systemCode(error) ?? '')) {
        if (listen.port === 0 && attempt < MAX_PORT_ATTEMPTS) {
          close();
          continue;
        }
        // As in ssh, IPv4 alone is enough. Report the numeric address, since `localhost` may reach the other program.
        const bound = { ...listen, host, port };
        const missed = describeEnd({ ...bound, host: ipv6Host });
        const warning = `The tunnel listens on ${describeEnd(bound)} only, not on ${missed}: ${causeOf(error)}. Connect by IPv4 address, since “localhost” may reach another program.`;
        return { bound, warning, close };
      }
    }
    return { bound: { ...listen, port }, close };
  }
}

async function listenOnPath(path: string, platform: NodeJS.Platform, serve: Serve): Promise<Server> {
  if (platform === 'win32') return serve({ path });
  const server = await serve({ path }).catch(async (error) => {
    if (systemCode(error) !== 'EADDRINUSE' || !(await isDeadSocket(path, platform))) throw error;
    await rm(path);
    return serve({ path });
  });
  try {
    // Synchronous, so that it happens before any connection is accepted. A worker thread cannot set the umask.
    chmodSync(path, 0o600);
  } catch (error) {
    server.close();
    throw error;
  }
  return server;
}

/** Whether the path is a socket that nothing listens on, as left by a program that was killed. */
async function isDeadSocket(path: string, platform: NodeJS.Platform): Promise<boolean> {
  if (!(await lstat(path)).isSocket()) return false;
  try {
    (await dialLocal({ type: 'unix', path }, platform)).destroy();
    return false;
  } catch (error) {
    return systemCode(HawserError.from(error).cause) === 'ECONNREFUSED';
  }
}

function listenFailure(listen: ListenEnd, cause: unknown): HawserError {
  const code = systemCode(cause);
  if (code === 'EADDRINUSE') {
    const [what, remedy] =
      listen.type === 'tcp' ? [`Port ${listen.port}`, 'another port'] : [describeEnd(listen), 'another path'];
    const text = `${what} is already in use on this computer. Stop what is using it, or choose ${remedy}.`;
    return new HawserError('address-in-use', text, { cause });
  }
  const text = `Hawser cannot listen on ${describeEnd(listen)}: ${causeOf(cause)}.`;
  if (code !== 'EACCES') return new HawserError('invalid-input', text, { cause });
  const remedy = listen.type === 'tcp' ? 'Choose another port, above 1023.' : 'Choose a folder that you may write to.';
  return new HawserError('permission-denied', `${text} ${remedy}`, { cause });
}
