import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { supportedAlgorithms } from '../../../core/crypto/algorithm-names.ts';
import { CIPHERS } from '../../../core/crypto/ciphers.ts';
import * as channels from '../../../core/ssh/channels/messages.ts';
import { SshClient } from '../../../core/ssh/client.ts';
import { PacketReader } from '../../../core/ssh/transport/framing.ts';
import { packetCipherOf } from '../../../core/ssh/transport/key-exchange.ts';
import { ByteQueue } from '../../../core/wire/byte-queue.ts';
import { joinTransports } from '../../support/joined-transports.ts';
import { failureOf } from '../../support/login.ts';
import { noise } from '../../support/transfers.ts';

const none = Buffer.alloc(0);

async function endOf({ signal }) {
  if (!signal.aborted) await once(signal, 'abort');
  return signal.reason;
}

test.each(supportedAlgorithms('kex').filter((kex) => !/group1[68]/.test(kex)))(
  'both roles agree on keys by %s',
  async (kex) => {
    const { client, server } = joinTransports({ offer: { kex: [kex] } });
    const [ours, theirs] = await Promise.all([client.handshake, server.handshake]);
    expect(ours).toMatchObject({ sessionId: theirs.sessionId, strict: true, algorithms: { kex } });
    server.send(Buffer.of(99, 1, 2));
    expect(await client.receive()).toEqual(Buffer.of(99, 1, 2));
    expect(client.extensions.get('greeting')?.toString()).toBe('hello');
  },
);

test('both sides may start a key exchange at the same moment, with compression on', async () => {
  const joined = joinTransports({ offer: { compress: true } });
  const client = await joined.loggedIn();
  for (let round = 0; round < 3; round++) {
    joined.client.rekey();
    joined.server.rekey();
    const answer = client.multiplexer.request('round', Buffer.of(round));
    joined.server.send(channels.GlobalSuccess.encode(channels.GlobalRequest.decode(await joined.server.receive())));
    expect(await answer).toEqual(Buffer.of(round));
  }
});

test.each(['aes128-cbc', '3des-cbc'])(
  'under %s, neither the timing nor the error reveals what was wrong with a packet',
  async (cipher) => {
    const protection = await packetCipherOf({ cipher, mac: 'hmac-sha2-256' });
    const { keyBytes, ivBytes } = CIPHERS[cipher];
    const keys = { key: noise(keyBytes), iv: noise(ivBytes, 2), macKey: noise(32, 3) };

    /** How a packet that claims `length` and has no good MAC ends, when it comes in pieces that end at these bytes. */
    function fateOf(length: number, ends: number[]) {
      const packet = Buffer.alloc(16);
      packet.writeUInt32BE(length);
      const sealed = Buffer.concat([protection.sealer(keys).seal(0, packet)[0]], 300_000);
      const [reader, input] = [Object.assign(new PacketReader(), { opener: protection.opener(keys) }), new ByteQueue()];
      for (const [index, end] of ends.entries()) {
        input.push(sealed.subarray(ends[index - 1] ?? 0, end));
        try {
          reader.read(input);
        } catch ({ message }) {
          return { end, message };
        }
      }
    }
    const end = 4 + 262_144 + 2 * 32;
    const fate = { end, message: expect.stringContaining('integrity check') };
    // Too short, not whole blocks, short, the longest that is allowed, and too long.
    for (const length of [0, 29, 28, 262_140, 262_156, 2 ** 32 - 4]) {
      expect(fateOf(length, [1, 16, 100, end - 1, end]), `${length} in pieces`).toEqual(fate);
      expect(fateOf(length, [end - 1, end]), `${length} at once`).toEqual(fate);
    }
  },
);

describe('on an open connection', () => {
  async function withChannel({ window = 1000, maxPacket = 1000 } = {}) {
    const joined = joinTransports();
    const client = await joined.loggedIn();
    const opening = client.openTcp('target', 1);
    const asked = channels.ChannelOpen.decode(await joined.server.receive());
    joined.server.send(channels.OpenConfirmation.encode({ channel: asked.sender, sender: 7, window, maxPacket }));
    return { ...joined, ssh: client, asked, channel: await opening };
  }

  test('data goes out within the peer’s window and packet size, and EOF after it', async () => {
    const { server, channel, asked } = await withChannel({ window: 25, maxPacket: 10 });
    channel.end(Buffer.alloc(40));
    const next = async () => channels.ChannelData.decode(await server.receive()).data.length;
    expect([await next(), await next(), await next()]).toEqual([10, 10, 5]);
    server.send(channels.WindowAdjust.encode({ channel: asked.sender, bytesToAdd: 100 }));
    expect([await next(), await next()]).toEqual([10, 5]);
    expect(await server.receive()).toEqual(channels.ChannelEof.encode({ channel: 7 }));
  });

  test('a peer that overruns the window by more than a tenth is cut off, and what came before is still read', async () => {
    const { server, client, channel, asked } = await withChannel();
    const data = Buffer.alloc(32_768);
    for (let sent = 0; sent <= asked.window + data.length; sent += data.length)
      server.send(channels.ChannelData.encode({ channel: asked.sender, data }));
    expect((await endOf(client)).message).toContain('had room for 0');
    let read = 0;
    channel.on('data', (chunk) => (read += chunk.length));
    expect((await once(channel, 'error'))[0].code).toBe('connection-lost');
    expect(read).toBe(asked.window + data.length);
  });

  test('a malformed message fails each pending request once', async () => {
    const { server, ssh, channel } = await withChannel();
    const pending = [
      ssh.multiplexer.request('one'),
      ssh.openTcp('other', 2),
      channel.request('three'),
      buffer(channel),
    ].map(failureOf);
    server.send(Buffer.of(channels.ChannelData.type, 0, 0, 0, 0, 0xff, 0xff));
    for (const error of await Promise.all(pending))
      expect(error).toMatchObject({ code: 'connection-lost', message: expect.stringContaining('cut short') });
    expect((await failureOf(ssh.openTcp('late', 3))).code).toBe('connection-lost');
  });

  test('a channel that we never asked for, an unknown request and an unknown message are each declined', async () => {
    const { server, client } = await withChannel();
    server.send(Buffer.of(200));
    server.send(
      channels.ChannelOpen.encode({ kind: 'forwarded-tcpip', sender: 9, window: 1, maxPacket: 1, details: none }),
    );
    server.send(channels.GlobalRequest.encode({ name: 'what', wantReply: true, details: none }));
    expect(channels.OpenFailure.decode(await server.receive())).toMatchObject({ channel: 9, reason: 1 });
    expect(await server.receive()).toEqual(channels.GlobalFailure.encode({}));
    expect(client.signal.aborted).toBe(false);
  });
});

describe('a session', () => {
  async function withSession(peerVersion = 'SSH-2.0-Any') {
    const { client, server } = joinTransports();
    const [handshake] = await Promise.all([client.handshake, server.handshake]);
    const ssh = new SshClient(client, { ...handshake, peerVersion });
    const opening = ssh.openSession({ program: { kind: 'shell' }, terminal: { type: 'xterm', columns: 1, rows: 1 } });
    const channel = channels.ChannelOpen.decode(await server.receive()).sender;
    server.send(channels.OpenConfirmation.encode({ channel, sender: 7, window: 1, maxPacket: 1 }));
    const { modes } = channels.PtyDetails.decode(channels.ChannelRequest.decode(await server.receive()).details);
    for (const _request of ['pty-req', 'shell']) server.send(channels.ChannelSuccess.encode({ channel }));
    return { server, channel, modes, session: await opening };
  }

  test('keeps its exit status when the server hangs up in place of closing it, if the output was whole', async () => {
    const exits = [true, false].map(async (whole) => {
      const { server, channel, session } = await withSession();
      const details = channels.ExitStatusDetails.encode({ status: 3 });
      server.send(channels.ChannelRequest.encode({ channel, name: 'exit-status', wantReply: false, details }));
      if (whole) server.send(channels.ChannelEof.encode({ channel }));
      server.close();
      return session.exit.catch((error) => error.code);
    });
    expect(await Promise.all(exits)).toEqual([{ kind: 'status', status: 3 }, 'connection-lost']);
  });

  test('asks for UTF-8 input, but not of ConfD', async () => {
    const opcodes = async (version?: string) => [...(await withSession(version)).modes].filter((_, at) => at % 5 === 0);
    expect([await opcodes(), await opcodes('SSH-2.0-ConfD-6.4')]).toEqual([
      [3, 42, 0],
      [3, 0],
    ]);
  });
});
