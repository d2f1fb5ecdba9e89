/** One of our transports, after its key exchange, with a peer that sends any message it is given. */
import { Transport } from '../../../core/ssh/transport/transport.ts';
import { hasCode } from '../../../core/wire/errors.ts';
import { QUICK_OFFER, streamPair } from '../../support/joined-transports.ts';
import { isCoded } from '../target.ts';
import { HOST_KEY } from './fixed-keys.ts';
import { settle } from './streams.ts';

export const ROLES = {
  client: { side: 'client', verifyHostKey: async () => {} },
  server: { side: 'server', hostKeys: [HOST_KEY], extensions: {} },
};
/** The cheapest exchange, since every case begins with one. */
const OFFER = { ...QUICK_OFFER, kex: ['ecdh-sha2-nistp256'] };

/** Whether the connection lasted until the peer hung up. */
export function survived({ signal: { reason } }: Transport): boolean {
  if (!isCoded(reason)) throw reason;
  return hasCode(reason, 'connection-lost');
}

export async function connectToPeer(side: 'client' | 'server') {
  const [near, far] = streamPair();
  const transport = new Transport(near, { role: ROLES[side], offer: OFFER, peerName: '192.0.2.1', log() {} });
  const peer = new Transport(far, {
    role: ROLES[side === 'client' ? 'server' : 'client'],
    offer: OFFER,
    peerName: 'us',
  });
  peer.serve({ receive: () => true, drain() {} });
  const [handshake] = await Promise.all([transport.handshake, peer.handshake]);
  const ended = new Promise((resolve) => transport.signal.addEventListener('abort', resolve));
  return {
    transport,
    peer,
    handshake,
    /** Sends the messages one at a time, or all at once if `variant` is "burst", and then disconnects. */
    async play(messages: readonly Buffer[], variant: string): Promise<boolean> {
      for (const message of messages) {
        if (transport.signal.aborted) break;
        peer.send(message);
        if (variant !== 'burst') await settle();
      }
      await settle();
      peer.close();
      await ended;
      return survived(transport);
    },
  };
}
