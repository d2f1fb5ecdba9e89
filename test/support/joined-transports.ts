/** Our client and server transports connected in memory, for cases that no real server can be made to produce. */
import { generateKeyPairSync } from 'node:crypto';
import { Duplex } from 'node:stream';
import { ALGORITHMS } from '../../core/crypto/algorithm-names.ts';
import { PrivateKey } from '../../core/keys/private-key.ts';
import { AuthSuccess } from '../../core/ssh/auth/messages.ts';
import { SshClient } from '../../core/ssh/client.ts';
import { Transport } from '../../core/ssh/transport/transport.ts';

export const QUICK_OFFER = {
  kex: ['curve25519-sha256'],
  hostKey: ['ssh-ed25519'],
  cipher: ALGORITHMS.cipher.safe,
  mac: ALGORITHMS.mac.safe,
  compress: false,
};

export function newHostKey() {
  return new PrivateKey(generateKeyPairSync('ed25519').privateKey.export({ format: 'jwk' }), '');
}

/**
 * Two connected streams. One tick's writes arrive as one chunk. `change` may alter chunks going to the first stream.
 */
export function streamPair(change = (chunk: Buffer) => chunk) {
  const ends = [0, 1].map(
    (index) =>
      new Duplex({
        read() {},
        writev(writes, done) {
          const chunk = Buffer.concat(writes.map((write) => write.chunk));
          setImmediate(() => {
            ends[1 - index].push(index === 1 ? change(chunk) : chunk);
            done();
          });
        },
        destroy(error, done) {
          setImmediate(() => ends[1 - index].push(null));
          done(error);
        },
      }),
  );
  return ends;
}

export function joinTransports({ offer = {}, hostKeys = [newHostKey()], toClient = undefined } = {}) {
  const [near, far] = streamPair(toClient);
  const offers = { ...QUICK_OFFER, ...offer };
  const client = new Transport(near, {
    role: { side: 'client', verifyHostKey: async () => {} },
    offer: offers,
    peerName: 'peer',
  });
  const server = new Transport(far, {
    role: { side: 'server', hostKeys, extensions: { greeting: 'hello' } },
    offer: offers,
    peerName: 'client',
  });
  return {
    client,
    server,
    far,
    /** Skips the login. The server's messages are then the test's to read and to write. */
    async loggedIn() {
      const [handshake] = await Promise.all([client.handshake, server.handshake]);
      server.send(AuthSuccess.encode({}));
      await client.receive();
      return new SshClient(client, handshake);
    },
  };
}

/** Returns the key exchange that was used, once a message has passed under its keys. */
export async function agreeBy(kex: string) {
  return (await joinTransports({ offer: { kex: [kex] } }).loggedIn()).handshake.algorithms.kex;
}
