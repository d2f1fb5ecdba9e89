/** The remote listeners of one login (RFC 4254 §7.1), and the channels that the server opens for them. */
import type { ListenEnd } from '../openssh/forwards.ts';
import { Channel } from '../ssh/channels/channel.ts';
import { OpenFailureReason, TcpDetails } from '../ssh/channels/messages.ts';
import { type ChannelFactory, channelOpenError } from '../ssh/channels/multiplexer.ts';
import type { SshClient } from '../ssh/client.ts';
import * as wire from '../ssh/forwarding/messages.ts';
import { isEveryInterface } from './ends.ts';

/** Where a connection came from, as the server tells it. */
export interface Origin {
  host: string;
  port: number;
}

/** Throws to refuse the connection, or returns a function that serves the channel. A Unix socket has no origin. */
export type OnConnection = (origin: Origin | undefined) => Serve | Promise<Serve>;
type Serve = (channel: Channel) => void;

interface Registration {
  bound: ListenEnd;
  onConnection: OnConnection;
}

/** The address as ssh sends it. */
function wireHost(host: string | undefined): string {
  return isEveryInterface(host) ? '' : (host ?? 'localhost');
}

function detailsOf(listen: ListenEnd): Buffer {
  return listen.type === 'unix'
    ? wire.ListenUnixDetails.encode(listen)
    : wire.ListenTcpDetails.encode({ host: wireHost(listen.host), port: listen.port });
}

const byClient = new WeakMap<SshClient, RemoteListeners>();

export class RemoteListeners {
  readonly #client: SshClient;
  readonly #registered = new Set<Registration>();
  readonly #asking = new Set<Promise<unknown>>();

  static of(client: SshClient): RemoteListeners {
    const listeners = byClient.get(client) ?? new RemoteListeners(client);
    byClient.set(client, listeners);
    return listeners;
  }

  private constructor(client: SshClient) {
    this.#client = client;
    client.accepts.set(wire.FORWARDED_TCP, (details) => {
      const { host, port, originHost, originPort } = TcpDetails.decode(details);
      return this.#accept(() => this.#onPort(host, port), { host: originHost, port: originPort });
    });
    client.accepts.set(wire.FORWARDED_UNIX, (details) => {
      const { path } = wire.ForwardedUnixDetails.decode(details);
      return this.#accept(() =>
        [...this.#registered].find(({ bound }) => bound.type === 'unix' && bound.path === path),
      );
    });
  }

  /** Undefined if the server declines, for which it gives no reason. */
  add(listen: ListenEnd, onConnection: OnConnection): Promise<Registration | undefined> {
    const asking = this.#ask(listen, onConnection).finally(() => this.#asking.delete(asking));
    this.#asking.add(asking);
    return asking;
  }

  /** Stops accepting at once. Resolves when the server has released the address, or the login has ended. */
  async remove(registration: Registration): Promise<void> {
    if (!this.#registered.delete(registration)) return;
    const { bound } = registration;
    const name = bound.type === 'unix' ? wire.CANCEL_UNIX : wire.CANCEL_TCP;
    await this.#client.multiplexer.request(name, detailsOf(bound)).catch(() => {});
  }

  async #ask(listen: ListenEnd, onConnection: OnConnection): Promise<Registration | undefined> {
    const name = listen.type === 'unix' ? wire.LISTEN_UNIX : wire.LISTEN_TCP;
    const reply = await this.#client.multiplexer.request(name, detailsOf(listen));
    if (!reply) return undefined;
    const bound = listen.type === 'tcp' && listen.port === 0 ? { ...listen, ...wire.PickedPort.decode(reply) } : listen;
    const registration = { bound, onConnection };
    this.#registered.add(registration);
    return registration;
  }

  /** Some servers report the address that they bound instead of the requested one, so the port alone is tried first. */
  #onPort(host: string, port: number): Registration | undefined {
    const onPort = [...this.#registered].filter(({ bound }) => bound.type === 'tcp' && bound.port === port);
    if (onPort.length === 1) return onPort[0];
    return onPort.find(({ bound }) => bound.type === 'tcp' && wireHost(bound.host) === host);
  }

  async #accept(find: () => Registration | undefined, origin?: Origin): Promise<ChannelFactory> {
    // The first connection can arrive in the same tick as the reply to our request.
    if (!find()) await Promise.allSettled(this.#asking);
    const registration = find();
    if (!registration) throw channelOpenError(OpenFailureReason.prohibited, 'not asked for');
    const serve = await registration.onConnection(origin);
    return {
      policy: wire.FORWARD_WINDOW,
      create(parent) {
        const channel = new Channel(parent);
        // The channel is already confirmed, so an exception in `serve` must not be treated as a refusal.
        queueMicrotask(() => serve(channel));
        return channel;
      },
    };
  }
}
