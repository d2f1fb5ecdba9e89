import type { PublicKey } from '../keys/public-key.ts';
import { Channel } from './channels/channel.ts';
import { openSession } from './channels/client-session.ts';
import { DropbearSessionStarter } from './channels/dropbear-session-starter.ts';
import { OpenFailureReason, TcpDetails } from './channels/messages.ts';
import { type ChannelFactory, channelOpenError, Multiplexer } from './channels/multiplexer.ts';
import { WINDOWS } from './channels/receive-window.ts';
import { HOST_KEYS_REQUEST, proveHostKeys } from './host-key-proofs.ts';
import { KeepAlive, type KeepAliveSettings } from './keep-alive.ts';
import { type LearnedBehavior, ServerProfile } from './server-profile.ts';
import type { Session, SessionOpener, SessionRequest } from './session-types.ts';
import type { Handshake, Transport } from './transport/transport.ts';

/** The server's requests for a channel are refused once this many are open. */
const MAX_CHANNELS = 4096;

export interface ClientOptions {
  keepAlive?: KeepAliveSettings;
  /** Shared by the connections to one host. */
  learned?: LearnedBehavior;
  onLatency?(milliseconds: number): void;
  /** Called at most once, when the server announces its host keys. `readAnnouncedKeys` parses `details`. */
  onHostKeys?(details: Buffer): void;
}

/** An authenticated client connection. */
export class SshClient implements SessionOpener {
  readonly transport: Transport;
  readonly handshake: Handshake;
  readonly profile: ServerProfile;
  readonly multiplexer: Multiplexer;
  readonly keepAlive: KeepAlive;
  /** Handlers for the channel types that the server may open, registered when we ask it to forward something. */
  readonly accepts = new Map<string, (details: Buffer) => ChannelFactory | Promise<ChannelFactory>>();
  readonly #dropbearStarter: DropbearSessionStarter | undefined;
  readonly #open = { subsystems: 0, terminals: 0 };

  constructor(transport: Transport, handshake: Handshake, options: ClientOptions = {}) {
    const { keepAlive = { intervalSeconds: 0, maxMissed: 0 }, onLatency = () => {} } = options;
    let { onHostKeys } = options;
    this.transport = transport;
    this.handshake = handshake;
    this.profile = new ServerProfile({ serverVersion: handshake.peerVersion, learned: options.learned });
    if (this.profile.has('dropsStartingSessions')) this.#dropbearStarter = new DropbearSessionStarter();
    this.multiplexer = new Multiplexer(transport, {
      maxChannels: MAX_CHANNELS,
      request(name, details) {
        if (name !== HOST_KEYS_REQUEST) return undefined;
        onHostKeys?.(details);
        onHostKeys = undefined;
        return Buffer.alloc(0);
      },
      open: (kind, details) => {
        const accept = this.accepts.get(kind);
        if (!accept) throw channelOpenError(OpenFailureReason.prohibited, 'not asked for');
        return accept(details);
      },
    });
    this.keepAlive = new KeepAlive(transport, this.multiplexer, keepAlive, onLatency, {
      profile: this.profile,
      channels: () => ({ ...this.#open, all: this.multiplexer.channelCount }),
    });
  }

  openSession(request: SessionRequest): Promise<Session & Channel> {
    const peer = {
      peerName: this.transport.peerName,
      profile: this.profile,
      ended: this.transport.signal,
    };
    const kind = request.program.kind === 'subsystem' ? 'subsystems' : request.terminal && 'terminals';
    const start = async () => {
      const opening = openSession(this.multiplexer, peer, request);
      if (kind) {
        const closed = () => this.#open[kind]--;
        this.#open[kind]++;
        opening.then(({ whenClosed }) => whenClosed).then(closed, closed);
      }
      const session = await opening;
      if (kind === 'terminals') void this.keepAlive.addTerminal(session);
      return session;
    };
    return this.#dropbearStarter ? this.#dropbearStarter.start(request, start) : start();
  }

  /** A TCP connection made by the server (RFC 4254 §7.2). */
  openTcp(
    host: string,
    port: number,
    { bulk, signal }: Pick<SessionRequest, 'bulk' | 'signal'> = {},
  ): Promise<Channel> {
    return this.multiplexer.open({
      kind: 'direct-tcpip',
      details: TcpDetails.encode({ host, port, originHost: '127.0.0.1', originPort: 65535 }),
      policy: bulk ? WINDOWS.bulk : WINDOWS.ordinary,
      create: (parent) => new Channel(parent),
      signal,
    });
  }

  proveHostKeys(keys: readonly PublicKey[]): Promise<boolean> {
    return proveHostKeys(this.multiplexer, this.handshake, keys);
  }

  close(): void {
    this.transport.close();
  }
}
