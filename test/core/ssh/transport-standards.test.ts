/** What the RFCs ask of the transport, where no installed peer can be made to show it. */
import { once } from 'node:events';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { HOST_BOUND_EXTENSION, SIGNATURES_EXTENSION } from '../../../core/ssh/auth/messages.ts';
import { Disconnect, ExtInfo, Ignore, Unimplemented } from '../../../core/ssh/transport/messages.ts';
import { Outbound } from '../../../core/ssh/transport/outbound.ts';
import { RekeySchedule } from '../../../core/ssh/transport/rekey-schedule.ts';
import { joinTransports } from '../../support/joined-transports.ts';
import { failureOf } from '../../support/login.ts';
import { closeOurServers, connectUnauthenticated, startOurServer } from '../../support/our-server.ts';

afterAll(closeOurServers);
afterEach(() => vi.restoreAllMocks());

/** Gives the messages of one kind that either side has sent since. */
function overhear() {
  const { calls } = vi.spyOn(Outbound.prototype, 'send').mock;
  return (kind) => calls.flatMap(([[payload]]) => (payload[0] === kind.type ? kind.decode(payload) : []));
}

test('an unknown message is answered with UNIMPLEMENTED, and the login continues (RFC 4253 §11.4)', async () => {
  const server = await startOurServer();
  const { transport, auth } = await connectUnauthenticated(server.port);
  const sent = overhear();
  for (const type of [9, 25, 55, 79]) transport.send(Buffer.of(type));
  expect(await auth.begin()).toEqual({ status: 'success' });
  // The client's EXT_INFO was packet 0 under the new keys.
  expect(sent(Unimplemented)).toEqual([1, 2, 3, 4].map((sequence) => ({ sequence })));
});

test('nothing follows a DISCONNECT (RFC 4253 §11.1)', async () => {
  const server = await startOurServer({ login: { password: () => false }, limits: { loginAttempts: 1 } });
  const { auth } = await connectUnauthenticated(server.port);
  const sent = overhear();
  await auth.begin();
  await failureOf(auth.password('wrong'));
  expect(sent(Disconnect)).toMatchObject([{ reason: 14 }]);
});

test.each([
  ['curve25519-sha256', 32],
  ['mlkem768x25519-sha256', 1120],
])('an invalid value in %s is reported as a failed key exchange (RFC 8731 §3)', async (kex, length) => {
  // After the packet's lengths, the message's number, an Ed25519 host key and the value's length.
  const start = 5 + 1 + 55 + 4;
  const toClient = (chunk) => (chunk[5] === 31 ? chunk.fill(0, start, start + length) : chunk);
  const { client, server } = joinTransports({ offer: { kex: [kex] }, toClient });
  expect((await failureOf(client.handshake)).message).toContain('invalid public value');
  expect((await failureOf(server.handshake)).details).toEqual({ reason: 3 });
});

test('a server may name other signature algorithms during the login (OpenSSH’s PROTOCOL §1.10)', async () => {
  const server = await startOurServer();
  const sent = overhear();
  await server.client();
  expect(sent(ExtInfo)).toContainEqual({
    extensions: [{ name: 'ext-info-in-auth@openssh.com', value: Buffer.from('0') }],
  });

  const joined = joinTransports();
  await joined.server.handshake;
  const later = [SIGNATURES_EXTENSION, HOST_BOUND_EXTENSION].map((name) => ({ name, value: Buffer.from('later') }));
  joined.server.send(ExtInfo.encode({ extensions: later }));
  await joined.loggedIn();
  expect([...joined.client.extensions].join(' ')).toBe('greeting,hello server-sig-algs,later');
});

test('packet overhead counts towards rekeying, so that sequence numbers cannot wrap (RFC 4344 §3.1)', async () => {
  const joined = joinTransports();
  await joined.loggedIn();
  const { calls } = vi.spyOn(RekeySchedule.prototype, 'isDue').mock;
  for (let count = 0; count < 1000; count++) joined.server.send(Ignore.encode({ data: Buffer.alloc(0) }));
  joined.server.close();
  await once(joined.client.signal, 'abort');
  // At 16 bytes a packet, the highest limit of 2^36 bytes would be 2^32 packets.
  expect(calls.at(-1)[0]).toBeGreaterThan(16 * 1000);
});
