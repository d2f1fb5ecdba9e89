/** The server's side of forwarding, for TCP (RFC 4254 §7) and Unix sockets (OpenSSH's PROTOCOL §2.4). */
import { once } from 'node:events';
import { chmod } from 'node:fs/promises';
import { connect, createServer, type Socket } from 'node:net';
import { Mutex, onAbort } from '../../system/async.ts';
import { matchesWildcards } from '../../system/wildcards.ts';
import { systemCode } from '../../wire/errors.ts';
import { Channel } from '../channels/channel.ts';
import { OpenFailureReason, TcpDetails } from '../channels/messages.ts';
import { type ChannelFactory, channelOpenError, type OpenRequest } from '../channels/multiplexer.ts';
import { joinChannel } from '../forwarding/join.ts';
import * as wire from '../forwarding/messages.ts';
import { listenOn } from './listen.ts';
import type { SocketAddress } from './server-types.ts';
import type { ConnectionContext } from './settings.ts';

const MAX_PORT = 65_535;
/** Longer than any host's name or socket's path. */
const MAX_ADDRESS_CHARACTERS = 1024;
/** For a forward served in-process, a client that asks for port 0 is given a number from here up (RFC 6335 §6). */
const FIRST_NOMINAL_PORT = 49_152;
const NO_DETAILS = Buffer.alloc(0);

function isWellFormed(address: SocketAddress): boolean {
  const text = 'path' in address ? address.path : address.host;
  if (text.length > MAX_ADDRESS_CHARACTERS || text.includes('\0')) return false;
  return 'path' in address ? text !== '' : address.port <= MAX_PORT;
}

function isListed(address: SocketAddress, entry: string): boolean {
  if ('path' in address) return false;
  const [, host = '', port] = /^\[?(.*?)\]?:([^:]*)$/.exec(entry.toLowerCase()) ?? [];
  return (port === '*' || port === String(address.port)) && matchesWildcards(address.host.toLowerCase(), host);
}

/** Asks the handler, unless the login's restrictions forbid the address. */
async function authorize<Verdict>(
  { restrictions, report }: ConnectionContext,
  kind: 'connect' | 'listen',
  address: SocketAddress,
  ask: () => Verdict | Promise<Verdict>,
): Promise<Verdict | false> {
  const allowed = restrictions.every((each) => each[kind]?.some((entry) => isListed(address, entry)) ?? true);
  try {
    return allowed && isWellFormed(address) && (await ask());
  } catch (error) {
    report(error);
    return false;
  }
}

function targetOf(kind: string, details: Buffer): SocketAddress {
  if (kind === wire.DIRECT_UNIX) return { path: wire.DirectUnixDetails.decode(details).path };
  const { host, port } = TcpDetails.decode(details);
  return { host, port };
}

export async function acceptDirect(context: ConnectionContext, kind: string, details: Buffer): Promise<ChannelFactory> {
  const { client, settings, report } = context;
  const target = targetOf(kind, details);
  const verdict = await authorize(context, 'connect', target, () => settings.connect?.(target, client));
  if (!verdict) throw channelOpenError(OpenFailureReason.prohibited, 'forwarding is not allowed');
  const socket =
    typeof verdict === 'function' ? undefined : await dial(verdict === true ? target : verdict, client.signal);
  return {
    policy: wire.FORWARD_WINDOW,
    create(parent) {
      const channel = new Channel(parent);
      const serve = async () =>
        socket ? joinChannel(channel, socket) : typeof verdict === 'function' && verdict(channel);
      serve().catch((error) => {
        if (!channel.destroyed) report(error);
        channel.destroy();
      });
      return channel;
    },
  };
}

async function dial(target: SocketAddress, signal: AbortSignal): Promise<Socket> {
  const address =
    'path' in target ? { path: target.path } : { host: target.host, port: target.port, autoSelectFamily: true };
  const socket = connect({ ...address, allowHalfOpen: true, noDelay: true }).on('error', () => {});
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    const refused = systemCode(error) === 'ECONNREFUSED';
    throw channelOpenError(OpenFailureReason.connectFailed, refused ? 'Connection refused' : 'connect failed');
  }
}

type Origin = Partial<Pick<Socket, 'remoteAddress' | 'remotePort'>>;

/** What one client has asked the server to listen on. */
export class RemoteForwards {
  readonly #context: ConnectionContext;
  readonly #openChannel: (request: OpenRequest<Channel>) => Promise<Channel>;
  /** Keyed by the address as the client knows it. */
  readonly #forwards = new Map<string, AbortController>();
  /** A cancellation must not overtake the request that it cancels. */
  readonly #mutex = new Mutex();
  #nominalPort = FIRST_NOMINAL_PORT;
  #connections = 0;

  constructor(context: ConnectionContext, openChannel: (request: OpenRequest<Channel>) => Promise<Channel>) {
    this.#context = context;
    this.#openChannel = openChannel;
    onAbort(context.client.signal, (error) => {
      for (const forward of this.#forwards.values()) forward.abort(error);
    });
  }

  /** Handles a global request. Returns undefined for one that is not about forwarding. */
  answer(name: string, details: Buffer): Promise<Buffer | undefined> | undefined {
    let address: SocketAddress;
    if (name === wire.LISTEN_TCP || name === wire.CANCEL_TCP) address = wire.ListenTcpDetails.decode(details);
    else if (name === wire.LISTEN_UNIX || name === wire.CANCEL_UNIX) address = wire.ListenUnixDetails.decode(details);
    else return undefined;
    const cancels = name === wire.CANCEL_TCP || name === wire.CANCEL_UNIX;
    return this.#mutex.runExclusive(async () => (cancels ? this.#cancel(address) : this.#start(address)));
  }

  #cancel(address: SocketAddress): Buffer | undefined {
    const key = JSON.stringify(address);
    this.#forwards.get(key)?.abort();
    return this.#forwards.delete(key) ? NO_DETAILS : undefined;
  }

  async #start(asked: SocketAddress): Promise<Buffer | undefined> {
    const { client, settings, report } = this.#context;
    if (this.#forwards.size >= settings.limits.listeners || this.#forwards.has(JSON.stringify(asked))) return undefined;
    const verdict = await authorize(this.#context, 'listen', asked, () => settings.listen?.({ ...asked }, client));
    if (!verdict) return undefined;
    const forward = new AbortController();
    const { signal } = forward;
    const address = { ...asked };
    const open = (origin: Origin = {}) => this.#open(address, origin, signal);
    let port = 0;
    if (typeof verdict === 'function') {
      // Deferred until the reply has told the client of the forward.
      setImmediate(() =>
        (async () => verdict({ open: () => open(), signal }))().catch((error) => signal.aborted || report(error)),
      );
    } else {
      const own = 'path' in asked ? asked : { host: '127.0.0.1', port: asked.port };
      port = await this.#listen(verdict === true ? own : verdict, open, signal);
    }
    const picks = 'port' in address && address.port === 0;
    if (picks) address.port = port || this.#nominalPort++;
    this.#forwards.set(JSON.stringify(address), forward);
    if (client.signal.aborted) forward.abort();
    return picks ? wire.PickedPort.encode(address) : NO_DETAILS;
  }

  /** Resolves with the port. */
  async #listen(
    address: SocketAddress,
    open: (origin: Origin) => Promise<Channel>,
    signal: AbortSignal,
  ): Promise<number> {
    const listener = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
      socket.on('error', () => {});
      open(socket).then(
        (channel) => joinChannel(channel, socket),
        () => socket.destroy(),
      );
    });
    const { port } = await listenOn(listener, address);
    listener.on('error', this.#context.report);
    onAbort(signal, () => listener.close());
    // As in sshd, only the owner may use the socket. A Windows pipe has no mode.
    if ('path' in address) await chmod(address.path, 0o600).catch(() => {});
    return port;
  }

  async #open(address: SocketAddress, { remoteAddress, remotePort }: Origin, signal: AbortSignal): Promise<Channel> {
    if (this.#connections >= this.#context.settings.limits.channels)
      throw channelOpenError(OpenFailureReason.resourceShortage, 'Too many forwarded connections are open.');
    const origin = { originHost: remoteAddress ?? '127.0.0.1', originPort: remotePort ?? 0 };
    const request =
      'path' in address
        ? { kind: wire.FORWARDED_UNIX, details: wire.ForwardedUnixDetails.encode({ ...address, reserved: '' }) }
        : { kind: wire.FORWARDED_TCP, details: TcpDetails.encode({ ...address, ...origin }) };
    const release = () => this.#connections--;
    this.#connections++;
    const opening = this.#openChannel({
      ...request,
      policy: wire.FORWARD_WINDOW,
      create: (parent) => new Channel(parent),
      signal,
    });
    opening.then(({ whenClosed }) => whenClosed).then(release, release);
    return opening;
  }
}
