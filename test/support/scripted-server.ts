/** Our own server transport on loopback, scripted to misbehave as network appliances do. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { AuthFailure, AuthRequest, AuthSuccess } from '../../core/ssh/auth/messages.ts';
import * as channels from '../../core/ssh/channels/messages.ts';
import { ServiceAccept, ServiceRequest } from '../../core/ssh/transport/messages.ts';
import { Transport } from '../../core/ssh/transport/transport.ts';
import { newHostKey, QUICK_OFFER } from './joined-transports.ts';

const none = Buffer.alloc(0);

export interface Script {
  /** The methods that an authentication failure lists. Any password is accepted, and nothing else. */
  methods?: string[];
  globalRequests?: 'decline' | 'ignore' | 'hang up';
  /** How many channels one connection may ever open. */
  channels?: number;
  /** No program is confirmed until this settles. */
  started?: Promise<unknown>;
}

export async function startScriptedServer(script: Script = {}) {
  const { methods = ['password'], globalRequests = 'decline', channels: allowed = Infinity, started } = script;
  const seen = { transports: [] as Transport[], passwords: 0, refusals: 0 };
  const hostKeys = [newHostKey()];

  function serve(transport: Transport) {
    let opened = 0;
    const replies = {
      [ServiceRequest.type]: (payload) => ServiceAccept.encode(ServiceRequest.decode(payload)),
      [AuthRequest.type](payload) {
        if (AuthRequest.decode(payload).method !== 'password')
          return AuthFailure.encode({ methods, partialSuccess: false });
        seen.passwords++;
        return AuthSuccess.encode({});
      },
      [channels.GlobalRequest.type]() {
        if (globalRequests === 'hang up') transport.close();
        return globalRequests === 'decline' && channels.GlobalFailure.encode({});
      },
      [channels.ChannelOpen.type](payload) {
        const channel = channels.ChannelOpen.decode(payload).sender;
        if (opened++ < allowed)
          return channels.OpenConfirmation.encode({ channel, sender: channel, window: 1000, maxPacket: 1000 });
        seen.refusals++;
        return channels.OpenFailure.encode({ channel, reason: 4, description: '', language: '' });
      },
      async [channels.ChannelRequest.type](payload) {
        await started;
        const { channel, wantReply } = channels.ChannelRequest.decode(payload);
        return wantReply && channels.ChannelSuccess.encode({ channel });
      },
      [channels.ChannelClose.type]: (payload) => payload,
    };
    const receive = (payload: Buffer) => {
      void Promise.resolve(replies[payload[0]]?.(payload) ?? none).then(
        (reply) => reply.length && transport.send(reply),
      );
      return true;
    };
    transport.serve({ receive, drain() {} });
  }

  const server = createServer({ noDelay: true }, (socket) => {
    const role = { side: 'server', hostKeys, extensions: {} } as const;
    const transport = new Transport(socket, { role, offer: QUICK_OFFER, peerName: 'client' });
    seen.transports.push(transport);
    serve(transport);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { address: `me@127.0.0.1:${(server.address() as { port: number }).port}`, seen, hostKeys };
}
