/**
 * Which messages may have bytes after their last field. The expectations follow OpenSSH 10.7: a row is `refused` where
 * its handler of that message checks for the end of the packet, and `ignored` where it does not.
 */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { parseKeyFile } from '../../../core/keys/key-file.ts';
import { findPrivatePem, formatPem } from '../../../core/keys/pem.ts';
import { parsePublicKey, verifySignature } from '../../../core/keys/public-key.ts';
import { readPublicKeyFile } from '../../../core/keys/public-key-file.ts';
import { isRevokedBy } from '../../../core/openssh/revoked-keys.ts';
import { ClientAuth } from '../../../core/ssh/auth/client-auth.ts';
import * as auth from '../../../core/ssh/auth/messages.ts';
import * as channels from '../../../core/ssh/channels/messages.ts';
import { SshClient } from '../../../core/ssh/client.ts';
import * as forwarding from '../../../core/ssh/forwarding/messages.ts';
import { certificateRestrictions } from '../../../core/ssh/server/key-checks.ts';
import * as transport from '../../../core/ssh/transport/messages.ts';
import { Transport } from '../../../core/ssh/transport/transport.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { newHostKey, QUICK_OFFER } from '../../support/joined-transports.ts';
import { certify } from '../../support/key-samples.ts';
import { closeOurServers, startOurServer } from '../../support/our-server.ts';
import { NOTHING, type Rogue, rogueClient, rogueServer } from '../../support/rogue.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen } from '../../support/sshd.ts';

afterEach(closeOurServers);

type Script = (peer: Rogue) => Promise<unknown>;

const padded = (message: Buffer) => Buffer.concat([message, Buffer.of(0)]);
const key = newHostKey();
const GROUP_EXCHANGE = 'diffie-hellman-group-exchange-sha256';
/** Always ends the connection, with another error than trailing bytes do. It follows each padded message. */
const SENTINEL = transport.NewKeys.encode({});
const ERRORS = { refused: 'trailing bytes (1)', ignored: 'message 21 arrived out of turn' };

/** The error that ends our client's connection. It logs in by `method`, and asks for a shell. */
async function ourClient(script: Script, method = 'none') {
  const { port, hungUp } = await rogueServer(script);
  const role = { side: 'client', verifyHostKey: async () => {} } as const;
  const offer = { ...QUICK_OFFER, kex: [...QUICK_OFFER.kex, GROUP_EXCHANGE] };
  const client = new Transport(connect({ port, host: '127.0.0.1' }), { role, offer, peerName: 'peer', log() {} });
  const ended = once(client.signal, 'abort');
  try {
    const handshake = await client.handshake;
    const login = new ClientAuth(client, handshake, 'guest', () => {});
    await login.begin();
    if (method === 'publickey') await login.offerKey(key.publicKey, 'ssh-ed25519');
    if (method === 'password') await login.password('old').then(() => login.password('old', 'new'));
    if (method === 'keyboard-interactive') await login.keyboardInteractive('', async () => []);
    await new SshClient(client, handshake).openSession({ program: { kind: 'shell' } });
  } catch (error) {
    client.fail(error);
  }
  await Promise.all([ended, hungUp]);
  return client.signal.reason;
}

/** The error that ends a connection to our server. */
async function ourServer(script: Script) {
  const login = {
    none: ({ user }) => user === 'guest',
    publicKey: () => true,
    keyboardInteractive: async ({ ask }) => (await ask({ fields: [] })) && false,
  };
  const server = await startOurServer({ login, shell: () => new Promise(() => {}) });
  await rogueClient(server.port, script);
  return server.errors.at(-1);
}

const inExchange =
  ({ type }, kex = 'curve25519-sha256'): Script =>
  (peer) =>
    Object.assign(peer, { offer: { ...QUICK_OFFER, kex: [kex] } }).exchangeKeys((payload) =>
      payload[0] === type ? padded(payload) : payload,
    );

const afterExchange =
  (message: Buffer): Script =>
  (peer) =>
    peer.exchangeKeys().then(() => peer.send(padded(message)));

/** As a server, logs the client in. Then, in either role, opens a session and sends these messages, the last one padded. */
const onSession =
  (...makers: ((channel: number) => Buffer)[]): Script =>
  async (peer) => {
    await peer.logIn();
    const { sender } = await peer.openSession();
    const messages = makers.map((make) => make(sender));
    peer.send(...messages.slice(0, -1), padded(messages.at(-1)), SENTINEL);
  };

const on =
  (Message, fields = {}) =>
  (channel: number) =>
    Message.encode({ channel, ...fields });
const request = (name: string, details = NOTHING) => on(channels.ChannelRequest, { name, wantReply: false, details });
const open = (kind: string, details = NOTHING) =>
  on(channels.ChannelOpen, { kind, sender: 1, window: 1, maxPacket: 1, details });
const strings = (...texts: string[]) => texts.reduce((writer, text) => writer.text(text), new Writer()).finish();
const SIZE = { columns: 1, rows: 1, width: 0, height: 0 };

describe.each([
  ['our client', ourClient],
  ['our server', ourServer],
])('%s, like both ssh and sshd', (_name, victim) => {
  test.each([
    ['KEXINIT', 'refused', inExchange(transport.KexInit)],
    ['NEWKEYS', 'refused', inExchange(transport.NewKeys)],
    ['EXT_INFO', 'refused', afterExchange(transport.ExtInfo.encode({ extensions: [] }))],
    ['CHANNEL_WINDOW_ADJUST', 'refused', onSession(on(channels.WindowAdjust, { bytesToAdd: 1 }))],
    ['CHANNEL_DATA', 'refused', onSession(on(channels.ChannelData, { data: NOTHING }))],
    ['CHANNEL_EXTENDED_DATA', 'refused', onSession(on(channels.ExtendedData, { stream: 1, data: NOTHING }))],
    ['CHANNEL_EOF', 'refused', onSession(on(channels.ChannelEof))],
    ['CHANNEL_CLOSE', 'refused', onSession(on(channels.ChannelClose))],
    ['CHANNEL_SUCCESS', 'refused', onSession(on(channels.ChannelSuccess))],
    ['CHANNEL_FAILURE', 'refused', onSession(on(channels.ChannelFailure))],
    [
      'CHANNEL_OPEN_CONFIRMATION',
      'refused',
      onSession(on(channels.OpenConfirmation, { sender: 1, window: 1, maxPacket: 1 })),
    ],
    [
      'CHANNEL_OPEN_FAILURE',
      'refused',
      onSession(on(channels.OpenFailure, { reason: 1, description: '', language: '' })),
    ],
    ['IGNORE', 'ignored', onSession(on(transport.Ignore, { data: NOTHING }))],
    ['UNIMPLEMENTED', 'ignored', onSession(on(transport.Unimplemented, { sequence: 0 }))],
    ['DEBUG', 'ignored', onSession(on(transport.Debug, { alwaysDisplay: false, text: '', language: '' }))],
    ['REQUEST_FAILURE', 'ignored', onSession(on(channels.GlobalFailure))],
  ])('%s: trailing bytes are %s', async (_what, outcome, script) => {
    expect((await victim(script)).message).toContain(ERRORS[outcome]);
  });
});

describe('our client, like ssh', () => {
  const failure = auth.AuthFailure.encode({ methods: [], partialSuccess: false });
  /** Answers the second authentication request. */
  const replying =
    (reply: Buffer): Script =>
    async (peer) => {
      await peer.startLogin();
      peer.send(failure);
      await peer.next(auth.AuthRequest);
      peer.send(padded(reply), auth.AuthSuccess.encode({}));
      await peer.next(channels.ChannelOpen);
      peer.send(SENTINEL);
    };
  const exitSignal = channels.ExitSignalDetails.encode({ signal: 'HUP', coreDumped: false, message: '', language: '' });

  test.each([
    ['KEX_ECDH_REPLY', 'refused', inExchange(transport.ExchangeReply)],
    ['KEX_DH_GEX_GROUP', 'refused', inExchange(transport.Group, GROUP_EXCHANGE)],
    ['KEX_DH_GEX_REPLY', 'refused', inExchange(transport.GroupReply, GROUP_EXCHANGE)],
    ['SERVICE_ACCEPT', 'refused', afterExchange(transport.ServiceAccept.encode({ service: auth.AUTH_SERVICE }))],
    ['USERAUTH_FAILURE', 'refused', replying(failure), 'publickey'],
    ['USERAUTH_PK_OK', 'refused', replying(auth.KeyAcceptable.encode({ algorithm: '', key: NOTHING })), 'publickey'],
    [
      'USERAUTH_INFO_REQUEST',
      'refused',
      replying(auth.Challenge.encode({ title: '', instruction: '', language: '', fields: [] })),
      'keyboard-interactive',
    ],
    ['exit-status', 'refused', onSession(request('exit-status', Buffer.alloc(4)))],
    ['exit-signal', 'ignored', onSession(request('exit-signal', exitSignal))],
    ['USERAUTH_BANNER', 'ignored', replying(auth.AuthBanner.encode({ text: '', language: '' })), 'publickey'],
    [
      'USERAUTH_PASSWD_CHANGEREQ',
      'ignored',
      replying(auth.PasswordExpired.encode({ instruction: '', language: '' })),
      'password',
    ],
  ])('%s: trailing bytes are %s', async (_what, outcome, script, method = 'none') => {
    expect((await ourClient(script, method)).message).toContain(ERRORS[outcome]);
  });
});

describe('our server, like sshd', () => {
  const authRequest = (method: string, details = NOTHING) =>
    auth.AuthRequest.encode({ user: 'other', service: auth.CONNECTION_SERVICE, method, details });
  const inLogin =
    (...messages: Buffer[]): Script =>
    (peer) =>
      peer.startLogin('other').then(() => peer.send(...messages.slice(0, -1), padded(messages.at(-1))));
  const keyDetails = (signed: boolean) =>
    auth.KeyDetails.encode({ signed, algorithm: 'ssh-ed25519', key: key.publicKey.blob });
  const interactive = authRequest('keyboard-interactive', strings('', ''));
  const tcp = channels.TcpDetails.encode({ host: '127.0.0.1', port: 1, originHost: '', originPort: 0 });
  const unix = forwarding.DirectUnixDetails.encode({ path: '', reserved: '', reservedNumber: 0 });
  const resize = request('window-change', channels.WindowChangeDetails.encode(SIZE));
  const listen = {
    name: forwarding.LISTEN_TCP,
    wantReply: false,
    details: forwarding.ListenTcpDetails.encode({ host: '', port: 0 }),
  };

  test.each([
    ['KEX_ECDH_INIT', 'refused', inExchange(transport.ExchangeInit)],
    ['KEX_DH_GEX_REQUEST', 'refused', inExchange(transport.GroupRequest, GROUP_EXCHANGE)],
    ['KEX_DH_GEX_INIT', 'refused', inExchange(transport.GroupInit, GROUP_EXCHANGE)],
    ['SERVICE_REQUEST', 'refused', afterExchange(transport.ServiceRequest.encode({ service: auth.AUTH_SERVICE }))],
    ['the none method', 'refused', inLogin(authRequest('none'))],
    ['a password', 'refused', inLogin(authRequest('password', Buffer.concat([Buffer.of(0), strings('a')])))],
    [
      'a password change',
      'refused',
      inLogin(authRequest('password', Buffer.concat([Buffer.of(1), strings('a', 'b')]))),
    ],
    ['a key query', 'refused', inLogin(authRequest('publickey', keyDetails(false)))],
    ['a signed key', 'refused', inLogin(authRequest('publickey', Buffer.concat([keyDetails(true), strings('')])))],
    ['keyboard-interactive', 'refused', inLogin(interactive)],
    ['USERAUTH_INFO_RESPONSE', 'refused', inLogin(interactive, auth.ChallengeResponse.encode({ answers: [] }))],
    ['opening a session', 'refused', onSession(open('session'))],
    [
      'direct-tcpip',
      'refused',
      (peer) => peer.logIn().then(() => peer.send(padded(open(forwarding.DIRECT_TCP, tcp)(0)))),
    ],
    [
      'direct-streamlocal',
      'refused',
      (peer) => peer.logIn().then(() => peer.send(padded(open(forwarding.DIRECT_UNIX, unix)(0)))),
    ],
    [
      'pty-req',
      'refused',
      onSession(request('pty-req', channels.PtyDetails.encode({ type: '', ...SIZE, modes: NOTHING }))),
    ],
    ['env', 'refused', onSession(request('env', strings('LANG', 'C')))],
    ['shell', 'refused', onSession(request('shell'))],
    ['exec', 'refused', onSession(request('exec', strings('true')))],
    ['subsystem', 'refused', onSession(request('subsystem', strings('sftp')))],
    ['window-change', 'refused', onSession(request('shell'), resize)],
    ['signal', 'refused', onSession(request('shell'), request('signal', strings('HUP')))],
    ['break', 'refused', onSession(request('shell'), request('break', Buffer.alloc(4)))],
    ['tcpip-forward', 'ignored', onSession(on(channels.GlobalRequest, listen))],
  ])('%s: trailing bytes are %s', async (_what, outcome, script) => {
    expect((await ourServer(script)).message).toContain(ERRORS[outcome]);
  });
});

describe('keys', () => {
  const folder = scratch();
  const [subject, authority] = ['subject', 'authority'].map((name) => keygen(join(folder, name)));

  function saved(name: string, contents: string | Buffer) {
    writeFileSync(join(folder, name), contents, { mode: 0o600 });
    return join(folder, name);
  }

  test('a public key with trailing bytes is refused', () => {
    expect(() => parsePublicKey(padded(key.publicKey.blob))).toThrow('damaged');
  });

  test('a signature with trailing bytes does not verify', async () => {
    const signature = await key.sign(NOTHING, 'ssh-ed25519');
    const verifies = (blob: Buffer) => verifySignature(key.publicKey, 'ssh-ed25519', NOTHING, blob);
    expect([await verifies(signature), await verifies(padded(signature))]).toEqual([true, false]);
  });

  test('a private key with trailing bytes is refused, as by ssh-keygen', async () => {
    const { label, body } = findPrivatePem(readFileSync(subject, 'utf8'));
    const text = formatPem(label, padded(body), 70);
    expect(spawnSync('ssh-keygen', ['-yf', saved('padded', text)]).status).not.toBe(0);
    await expect(parseKeyFile(text, 'padded')).rejects.toMatchObject({ code: 'key-format' });
  });

  test('a certificate is refused if a flag extension has a value', async () => {
    const { publicKey } = await readPublicKeyFile(
      certify(subject, authority, '-n', 'me', '-O', 'clear', '-O', 'extension:permit-pty=x'),
    );
    await expect(certificateRestrictions(publicKey, '127.0.0.1', ['ssh-ed25519'])).rejects.toThrow('damaged extension');
  });

  test('a revocation list with trailing bytes after a serial range is refused, as by ssh-keygen', async () => {
    const certificate = certify(subject, authority, '-h', '-z', '21');
    const { publicKey } = await readPublicKeyFile(certificate);
    const listOf = (range: Buffer) => {
      const section = new Writer().text('').text('').byte(0x21).bytes(range).finish();
      const header = new Writer().raw(Buffer.from('SSHKRL\n\0')).uint32(1).raw(Buffer.alloc(32));
      return saved('krl', header.byte(1).bytes(section).finish());
    };
    const range = new Writer().uint64(1n).uint64(2n).finish();
    expect(spawnSync('ssh-keygen', ['-Qf', listOf(range), certificate]).status).toBe(0);
    expect(await isRevokedBy([listOf(range)], publicKey)).toBe(false);
    expect(spawnSync('ssh-keygen', ['-Qf', listOf(padded(range)), certificate]).status).not.toBe(0);
    await expect(isRevokedBy([listOf(padded(range))], publicKey)).rejects.toMatchObject({ code: 'config' });
  });
});
