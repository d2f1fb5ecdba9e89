/** The server's side of the connection protocol (RFC 4254), after authentication. */
import { EmptyDetails, OpenFailureReason } from '../channels/messages.ts';
import { type ChannelFactory, channelOpenError, Multiplexer } from '../channels/multiplexer.ts';
import { WINDOWS } from '../channels/receive-window.ts';
import { DIRECT_TCP, DIRECT_UNIX } from '../forwarding/messages.ts';
import { KeepAlive } from '../keep-alive.ts';
import type { Transport } from '../transport/transport.ts';
import { acceptDirect, RemoteForwards } from './forwards.ts';
import type { Login } from './login.ts';
import type { ServerClient } from './server-types.ts';
import { SessionChannel } from './session.ts';
import type { ConnectionContext, ServerSettings } from './settings.ts';

/** An unreachable client is disconnected, and its processes ended, within three minutes. */
const KEEP_ALIVE = { intervalSeconds: 45, maxMissed: 3, lenient: true };

export function serveConnection(
  transport: Transport,
  { restrictions, ...facts }: Login & Pick<ServerClient, 'port' | 'version'>,
  settings: ServerSettings,
  report: ConnectionContext['report'],
): void {
  if (transport.signal.aborted) return;
  const client: ServerClient = { ...facts, signal: transport.signal, close: () => transport.close() };
  settings.onLogin?.(client);
  const context: ConnectionContext = { client, restrictions, settings, report };
  const forwards = new RemoteForwards(context, (request) => multiplexer.open(request));
  let sessions = 0;

  function acceptSession(details: Buffer): ChannelFactory {
    EmptyDetails.decode(details);
    if (sessions >= settings.limits.sessions)
      throw channelOpenError(OpenFailureReason.resourceShortage, 'too many sessions');
    sessions++;
    return {
      // The program is not known yet, and may be an upload.
      policy: WINDOWS.bulk,
      create: (parent) => new SessionChannel(parent, context).once('close', () => sessions--),
    };
  }

  const multiplexer: Multiplexer = new Multiplexer(transport, {
    maxChannels: settings.limits.channels,
    request: (name, details) => forwards.answer(name, details),
    open(kind, details) {
      if (kind === 'session') return acceptSession(details);
      if (kind === DIRECT_TCP || kind === DIRECT_UNIX) return acceptDirect(context, kind, details);
      throw channelOpenError(OpenFailureReason.unknownKind, 'unknown kind of channel');
    },
  });
  // The first reply shows that this client answers keep-alives, and measures the round trip for window growth.
  void new KeepAlive(transport, multiplexer, KEEP_ALIVE, () => {}).ping();
}
