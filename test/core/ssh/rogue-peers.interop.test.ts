/** Each case must end in a coded error that names the cause, and with our socket closed. */
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, deflateSync } from 'node:zlib';
import { afterEach, describe, expect, test } from 'vitest';
import { supportedAlgorithms } from '../../../core/crypto/algorithm-names.ts';
import { bigIntToBytes } from '../../../core/crypto/big-endian.ts';
import { CIPHERS } from '../../../core/crypto/ciphers.ts';
import { GROUP_14 } from '../../../core/crypto/modp-primes.ts';
import * as auth from '../../../core/ssh/auth/messages.ts';
import * as channels from '../../../core/ssh/channels/messages.ts';
import { MAX_PACKET_BYTES } from '../../../core/ssh/transport/framing.ts';
import * as transport from '../../../core/ssh/transport/messages.ts';
import { sleep } from '../../../core/system/async.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { inElectron } from '../../support/in-electron.ts';
import { INVALID_VALUES } from '../../support/invalid-values.ts';
import { newHostKey, QUICK_OFFER } from '../../support/joined-transports.ts';
import { closePools, newUser } from '../../support/login.ts';
import { closeOurServers, startOurServer } from '../../support/our-server.ts';
import { changing, NOTHING, type Rogue, rogueClient, rogueServer } from '../../support/rogue.ts';
import { scratch } from '../../support/scratch.ts';

afterEach(() => Promise.all([closePools(), closeOurServers()]));

type Script = (rogue: Rogue) => Promise<unknown>;

const ciphers = supportedAlgorithms('cipher');
const offering =
  (offer: object, script: Script): Script =>
  (rogue) =>
    script(Object.assign(rogue, { offer: { ...QUICK_OFFER, ...offer } }));

/** The error that ends the connection of a user who answers every question, and who then asks for a shell. */
async function ourClient(script: Script, { offer = {}, options = {} } = {}) {
  const { port, hungUp } = await rogueServer(offering(offer, script));
  const user = newUser();
  Object.assign(user.answers, { unknownHostKey: 'once', password: 'old', newPassword: 'new', challenge: ['1'] });
  const connection = await user.connection(`me@127.0.0.1:${port}`, {
    Ciphers: ciphers.join(),
    Compression: offer.compress ? 'yes' : 'no',
    ...options,
  });
  const ending = connection.connect().then(
    async (client) => {
      client.openSession({ program: { kind: 'shell' } }).catch(() => {});
      const { signal } = client.transport;
      if (!signal.aborted) await once(signal, 'abort');
      return signal.reason;
    },
    (error) => error,
  );
  return (await Promise.all([ending, hungUp]))[0];
}

/** The last error that the owner of a server is told of. The server must then serve the next client. */
async function ourServer(script: Script, { offer = {} } = {}) {
  const login = { none: ({ user }) => user === 'guest', publicKey: () => true };
  const server = await startOurServer({ login, algorithms: { cipher: ciphers } });
  await rogueClient(server.port, offering(offer, script));
  const error = server.errors.at(-1);
  await server.client();
  return error;
}

const coded = (code: string, cause: string) => ({ code, message: expect.stringContaining(cause) });
const breach = (cause: string) => ({
  code: 'protocol',
  message: expect.stringMatching(
    new RegExp(`^The connection to \\S+ was ended because it broke[^.]+\\. [^.]*${cause}`),
  ),
});

const IGNORE = transport.Ignore.encode({ data: NOTHING });
const NEWKEYS = transport.NewKeys.encode({});
const SUCCESS = auth.AuthSuccess.encode({});
const OPEN = channels.ChannelOpen.encode({ kind: 'session', sender: 0, window: 1, maxPacket: 1, details: NOTHING });
const dataOn = (channel: number, bytes: number) => channels.ChannelData.encode({ channel, data: Buffer.alloc(bytes) });

const isKexInit = (type: number) => type === transport.KexInit.type;
const isValue = (type: number) => type >= 30;
const isNewKeys = (type: number) => type === transport.NewKeys.type;
const ahead = (isMeant: (type: number) => boolean, extra?: Buffer) => (payload: Buffer) =>
  isMeant(payload[0]) ? [extra ?? payload, payload] : payload;

const inExchange = (alter) => (rogue: Rogue) => rogue.exchangeKeys(alter);
const afterLogin = (script: (rogue: Rogue) => unknown) => (rogue: Rogue) => rogue.logIn().then(() => script(rogue));
const sending = (...payloads: Buffer[]) => afterLogin((rogue) => rogue.send(...payloads));

function flipped(packet: Buffer, at: number) {
  packet[(at + packet.length) % packet.length] ^= 1;
  return packet;
}

describe.each([
  ['our client', ourClient],
  ['our server', ourServer],
])('%s hangs up on', (_name, victim) => {
  test.each([
    ['a packet slipped in ahead of KEXINIT', ahead(isKexInit, IGNORE), 'came ahead of the key exchange'],
    ['a packet slipped into the key exchange', ahead(isValue, IGNORE), 'Message 2 arrived in the middle'],
    ['a packet slipped in ahead of NEWKEYS', ahead(isNewKeys, IGNORE), 'Message 2 arrived in the middle'],
    ['a login success ahead of the keys', ahead(isKexInit, SUCCESS), 'Message 52 arrived in the middle'],
    ['NEWKEYS ahead of KEXINIT', ahead(isKexInit, NEWKEYS), 'message 21 arrived out of turn'],
    ['NEWKEYS ahead of the public value', ahead(isValue, NEWKEYS), 'Message 21 arrived in place of message 3'],
    ['a second KEXINIT', ahead(isKexInit), 'message 20 arrived out of turn'],
    ['a second public value', ahead(isValue), 'in place of message 21'],
  ])('%s', async (_what, alter, cause) => {
    expect(await victim(inExchange(alter))).toMatchObject(breach(cause));
  });

  test.each([
    ['extensions', transport.ExtInfo.encode({ extensions: [] })],
    ['a login success', SUCCESS],
    ['a channel', OPEN],
  ])('%s in a key exchange that is not strict', async (_what, extra) => {
    const error = await victim((rogue) => Object.assign(rogue, { strict: false }).exchangeKeys(ahead(isValue, extra)));
    expect(error).toMatchObject(breach(`Message ${extra[0]} arrived in the middle`));
  });

  test.each([
    ['a login success that nothing asked for', SUCCESS],
    ['a channel ahead of the login', OPEN],
  ])('%s', async (_what, payload) => {
    const error = await victim((rogue) => rogue.exchangeKeys().then(() => rogue.send(payload)));
    expect(error).toMatchObject(breach(`Message ${payload[0]} arrived in place of message`));
  });

  test.each([
    ['NEWKEYS with no key exchange', NEWKEYS, 'message 21 arrived out of turn'],
    ['data on a channel that is not open', dataOn(99, 1), 'channel 99, which is not open'],
    [
      'a confirmation that nothing asked for',
      channels.OpenConfirmation.encode({ channel: 99, sender: 0, window: 1, maxPacket: 1 }),
      'channel 99, which was not being opened',
    ],
  ])('%s', async (_what, payload, cause) => {
    expect(await victim(sending(payload))).toMatchObject(breach(cause));
  });

  test('a packet that claims two gigabytes', async () => {
    const error = await victim((rogue) => rogue.greet().then(() => rogue.socket.write(Buffer.alloc(8, 0x7f))));
    expect(error).toMatchObject(breach('the limit is 262144'));
  });

  test.each(INVALID_VALUES)('%s with %s', async (kex, _what, publicValue) => {
    const Message = victim === ourClient ? transport.ExchangeReply : transport.ExchangeInit;
    const error = await victim(inExchange(changing(Message, { publicValue })), { offer: { kex: [kex] } });
    expect(error).toMatchObject(breach('invalid public value'));
  });

  test('a group exchange with 1', async () => {
    const Message = victim === ourClient ? transport.GroupReply : transport.GroupInit;
    const offer = { kex: ['diffie-hellman-group-exchange-sha256'] };
    const error = await victim(inExchange(changing(Message, { publicValue: Buffer.of(1) })), { offer });
    expect(error).toMatchObject(breach('invalid public value'));
  });

  const protections = ciphers.flatMap((cipher) =>
    CIPHERS[cipher].needsMac
      ? ['hmac-sha2-256', 'hmac-sha2-512-etm@openssh.com'].map((mac) => [cipher, mac])
      : [[cipher, 'its own tag']],
  );
  test.each(protections)('a bad MAC under %s with %s', async (cipher, mac) => {
    const waits = cipher.endsWith('-cbc') && !mac.includes('-etm');
    const script = afterLogin((rogue) => {
      rogue.socket.write(flipped(rogue.seal(IGNORE), -1));
      if (waits) rogue.socket.write(Buffer.alloc(MAX_PACKET_BYTES + 100));
    });
    const error = await victim(script, { offer: { cipher: [cipher], mac: [mac] } });
    expect(error).toMatchObject(breach('failed its integrity check'));
  });

  test.each([
    ['altered', ([first]) => [flipped(first, 6)]],
    ['replayed', ([first]) => [first, first]],
    ['dropped', ([, second]) => [second]],
  ])('a packet that was %s', async (_what, choose) => {
    const script = afterLogin((rogue) =>
      rogue.socket.write(Buffer.concat(choose([rogue.seal(IGNORE), rogue.seal(IGNORE)]))),
    );
    expect(await victim(script)).toMatchObject(breach('failed its integrity check'));
  });

  test('a window overrun', async () => {
    const script = afterLogin(async (rogue) => {
      const { sender, window } = await rogue.openSession();
      for (let sent = 0; sent < window * 1.2; sent += 32_768) rogue.send(dataOn(sender, 32_768));
    });
    expect(await victim(script)).toMatchObject(breach('on a channel that had room for 0'));
  });

  test.each([
    [
      'a compression bomb',
      () => deflateSync(Buffer.alloc(32_000_000, 2), { finishFlush: constants.Z_SYNC_FLUSH }),
      'inflates past the limit of 262144 bytes',
    ],
    ['what does not inflate', () => Buffer.alloc(20, 7), 'damaged compressed data'],
  ])('%s', async (_what, make, cause) => {
    expect(await victim(sending(make()), { offer: { compress: true } })).toMatchObject(breach(cause));
  });

  test('endless requests in a key exchange that never ends', async () => {
    const request = channels.GlobalRequest.encode({ name: '', wantReply: true, details: NOTHING });
    const script = afterLogin((rogue) =>
      rogue.exchangeKeys((payload) => (isKexInit(payload[0]) ? payload : new Array(17_000).fill(request))),
    );
    expect(await victim(script)).toMatchObject(breach('without finishing the key exchange'));
  });
});

test('Electron’s cryptography refuses the same public values', async () => {
  const codes = await inElectron(new URL('../../support/invalid-values.ts', import.meta.url), 'refusals');
  expect(codes).toEqual(INVALID_VALUES.map(() => 'protocol'));
});

describe('our client hangs up on', () => {
  const impostor = changing(transport.ExchangeReply, { hostKey: newHostKey().publicKey.blob });
  const badSignature = (payload: Buffer) => (isValue(payload[0]) ? flipped(payload, -1) : payload);

  test.each([
    ['a bad signature', inExchange(badSignature)],
    ['a bad signature at a later key exchange', afterLogin(inExchange(badSignature))],
    ['a host key that the server does not hold', inExchange(impostor)],
    ['an altered KEXINIT', inExchange(changing(transport.KexInit, { cookie: Buffer.alloc(16) }))],
  ])('%s', async (_what, script) => {
    expect(await ourClient(script)).toMatchObject(breach('does not match the host key'));
  });

  test('a host key that changes at a later key exchange', async () => {
    const script = afterLogin(async (rogue) => {
      await rogue.exchangeKeys();
      await Object.assign(rogue, { hostKey: newHostKey() }).exchangeKeys();
    });
    expect(await ourClient(script)).toMatchObject(coded('host-key-changed', 'in the middle of the connection'));
  });

  test.each([
    ['of 512 bits', { prime: Buffer.alloc(64, 0xff) }, 'group has 512 bits'],
    ['of a million bits', { prime: Buffer.alloc(125_000, 0xff) }, 'group has 1000000 bits'],
    ['with the generator 1', { generator: Buffer.of(1) }, 'invalid public value'],
    [
      'with the generator p - 1',
      { prime: bigIntToBytes(GROUP_14), generator: bigIntToBytes(GROUP_14 - 1n) },
      'invalid public value',
    ],
  ])('a group %s', async (_what, group, cause) => {
    const offer = { kex: ['diffie-hellman-group-exchange-sha256'] };
    expect(await ourClient(inExchange(changing(transport.Group, group)), { offer })).toMatchObject(breach(cause));
  });

  test.each([
    ['endless lines ahead of the version', 'Welcome\r\n'.repeat(2000)],
    ['a line without end', 'Welcome'.repeat(2000)],
  ])('%s', async (_what, text) => {
    const error = await ourClient(async ({ socket }) => socket.write(text));
    expect(error).toMatchObject(coded('not-ssh', 'did not answer as an SSH server. It said "Welcome'));
  });

  const banner = auth.AuthBanner.encode({ text: 'again', language: '' });
  const challenge = (count: number) =>
    auth.Challenge.encode({
      title: '',
      instruction: '',
      language: '',
      fields: new Array(count).fill({ label: 'Code: ', echo: false }),
    });

  test.each([
    ['endless banners', 'password', new Array(1000).fill(banner), breach('more than 64 banners')],
    [
      'endless banners between prompts',
      'keyboard-interactive',
      [banner, banner, banner, challenge(1)],
      breach('more than 64 banners'),
    ],
    ['endless prompts', 'keyboard-interactive', [challenge(1)], breach('more than 32 rounds')],
    ['endless prompts that ask nothing', 'keyboard-interactive', [challenge(0)], breach('more than 32 rounds')],
    ['too many prompts at once', 'keyboard-interactive', [challenge(101)], coded('limit', '101 prompts')],
    [
      'endless steps',
      'password',
      [auth.AuthFailure.encode({ methods: ['password'], partialSuccess: true })],
      breach('more than 8 login steps'),
    ],
    [
      'a password that is always expired',
      'password',
      [auth.PasswordExpired.encode({ instruction: '', language: '' })],
      coded('login-denied', 'accepted none of the new passwords'),
    ],
  ])('%s', async (_what, method, answer, expected) => {
    expect(await ourClient((rogue) => rogue.insist(method, ...answer))).toMatchObject(expected);
  });

  test('a login for which the only key asks for days of work', async () => {
    const IdentityFile = join(scratch(), 'key.ppk');
    const headers = ['Encryption: aes256-cbc', 'Comment:', 'Public-Lines: 0', 'Private-Lines: 0', 'Private-MAC: 00'];
    const argon2 = ['Key-Derivation: Argon2id', 'Argon2-Salt: 00', 'Argon2-Memory: 8192', 'Argon2-Passes: 9000000'];
    writeFileSync(IdentityFile, ['PuTTY-User-Key-File-3: ssh-ed25519', ...headers, ...argon2].join('\n'));
    const error = await ourClient((rogue) => rogue.insist('publickey'), { options: { IdentityFile } });
    expect(error).toMatchObject(coded('login-denied', 'It asks for 9,000,000 passes of Argon2'));
  });

  test('a trickle of bytes after a bad CBC packet, which does not count as keep-alive replies', async () => {
    const script = afterLogin(async (rogue) => {
      rogue.socket.write(flipped(rogue.seal(IGNORE), -1));
      for (; !rogue.socket.destroyed; await sleep(20)) rogue.socket.write('?');
    });
    const error = await ourClient(script, {
      offer: { cipher: ['aes128-cbc'], mac: ['hmac-sha2-256'] },
      options: { ServerAliveInterval: '1', ServerAliveCountMax: '1' },
    });
    expect(error).toMatchObject(coded('connection-lost', 'it has not answered for 1 s'));
  });
});

describe('our server hangs up on', () => {
  test('text ahead of the version', async () => {
    const error = await ourServer(async ({ socket }) => socket.write('Welcome\r\n'.repeat(2000)));
    expect(error).toMatchObject(coded('not-ssh', 'does not speak SSH 2'));
  });

  test('endless bad signatures', async () => {
    const key = newHostKey();
    const details = new Writer().boolean(true).text('ssh-ed25519').bytes(key.publicKey.blob);
    details.bytes(await key.sign(Buffer.from('another session'), 'ssh-ed25519'));
    const request = { user: 'stranger', service: 'ssh-connection', method: 'publickey', details: details.finish() };
    const error = await ourServer(async (rogue) => {
      await rogue.startLogin('stranger');
      while (await rogue.next(auth.AuthFailure)) rogue.send(auth.AuthRequest.encode(request));
    });
    expect(error).toMatchObject(coded('limit', 'cut off after 10 refused logins'));
  });
});
