import { pipeline } from 'node:stream/promises';
import { AuthSuccess } from '../../../core/ssh/auth/messages.ts';
import * as wire from '../../../core/ssh/channels/messages.ts';
import { SshClient } from '../../../core/ssh/client.ts';
import * as forwarding from '../../../core/ssh/forwarding/messages.ts';
import { HOST_KEYS_REQUEST, readAnnouncedKeys } from '../../../core/ssh/host-key-proofs.ts';
import { serveConnection } from '../../../core/ssh/server/connection.ts';
import { settingsOf } from '../../../core/ssh/server/settings.ts';
import { RemoteListeners } from '../../../core/tunnels/remote-listeners.ts';
import { HOST_KEY, KEYS, PUBLIC_KEYS, signed, strings } from '../peers/fixed-keys.ts';
import { settle } from '../peers/streams.ts';
import { connectToPeer } from '../peers/transport-pair.ts';
import { everyStep, seed, type Target, wordsOf } from '../target.ts';
import { reportFaults } from './login.ts';

const NONE = Buffer.alloc(0);
const WORDS = [
  ...Object.values(forwarding).filter((value) => typeof value === 'string'),
  ...wordsOf('session shell exec subsystem env pty-req signal break window-change exit-status exit-signal LANG'),
];
const TCP = wire.TcpDetails.encode({ host: 'localhost', port: 8080, originHost: '192.0.2.1', originPort: 50_000 });

const globally = (name: string, details = NONE) => wire.GlobalRequest.encode({ name, wantReply: true, details });
const request = (name: string, details = NONE) =>
  wire.ChannelRequest.encode({ channel: 0, name, wantReply: true, details });
const open = (kind: string, details = NONE) =>
  wire.ChannelOpen.encode({ kind, sender: 9, window: 4, maxPacket: 1000, details });
const confirm = (channel: number) => wire.OpenConfirmation.encode({ channel, sender: 9, window: 4, maxPacket: 1000 });
const refuse = (channel: number) => wire.OpenFailure.encode({ channel, reason: 1, description: 'No', language: '' });

const traffic = (channel: number) => [
  wire.ChannelData.encode({ channel, data: Buffer.from('some data') }),
  wire.ExtendedData.encode({ channel, stream: wire.STDERR_STREAM, data: Buffer.from('a complaint') }),
  wire.WindowAdjust.encode({ channel, bytesToAdd: 1000 }),
  wire.ChannelEof.encode({ channel }),
  wire.ChannelClose.encode({ channel }),
];

async function serverMessages() {
  const started = [confirm(0), wire.ChannelFailure.encode({ channel: 0 }), wire.ChannelSuccess.encode({ channel: 0 })];
  const listening = wire.GlobalSuccess.encode({ details: forwarding.PickedPort.encode({ port: 8080 }) });
  const killed = wire.ExitSignalDetails.encode({ signal: 'KILL', coreDumped: true, message: 'Gone', language: '' });
  const announcement = globally(HOST_KEYS_REQUEST, strings(...PUBLIC_KEYS.slice(0, 2).map(({ blob }) => blob)));
  const proof = wire.GlobalSuccess.encode({ details: strings(await signed(KEYS.ed25519, NONE)) });
  return [
    seed(
      '',
      ...started,
      request('exit-status', wire.ExitStatusDetails.encode({ status: 1 })),
      ...traffic(0),
      refuse(1),
    ),
    seed('burst', ...started, request('exit-signal', killed), confirm(1), ...traffic(1)),
    seed('', listening, announcement, proof, globally('keepalive@openssh.com'), wire.GlobalFailure.encode({})),
    seed('', listening, open(forwarding.FORWARDED_TCP, TCP), ...traffic(2), open('x11'), Buffer.of(200)),
  ];
}

async function echo(stream): Promise<void> {
  stream.stderr?.resume();
  stream.pipe(stream);
  await (stream.exit ?? stream.whenClosed);
}

/** The client has a session, a connection and a listener under way, on channels 0, 1 and from 2 up. */
const clientChannels: Target = {
  shape: 'binary',
  sequence: true,
  cases: 40,
  words: WORDS,
  seeds: serverMessages,
  async run({ variant, parts }) {
    const { transport, peer, handshake, play } = await connectToPeer('client');
    peer.send(AuthSuccess.encode({}));
    await transport.receive();
    const work: Promise<unknown>[] = [];
    const start = (step: () => unknown) => work.push(everyStep(step));
    const client = new SshClient(transport, handshake, {
      onHostKeys: (details) => start(() => client.proveHostKeys(readAnnouncedKeys(details))),
    });
    const terminal = { type: 'xterm', columns: 80, rows: 24 };
    start(() => client.openSession({ program: { kind: 'shell' }, terminal }).then(echo));
    start(() => client.openTcp('db', 5432).then(echo));
    start(() =>
      RemoteListeners.of(client).add({ type: 'tcp', port: 0 }, () => (channel) => start(() => echo(channel))),
    );
    const lasted = await play(parts, variant);
    await Promise.all(work);
    return lasted;
  },
};

function clientMessages() {
  const size = { columns: 80, rows: 24, width: 0, height: 0 };
  const listen = forwarding.ListenTcpDetails.encode({ host: 'localhost', port: 0 });
  const unix = forwarding.DirectUnixDetails.encode({ path: '/run/db', reserved: '', reservedNumber: 0 });
  const shell = [
    request('pty-req', wire.PtyDetails.encode({ type: 'xterm', ...size, modes: Buffer.of(0) })),
    request('env', wire.EnvDetails.encode({ name: 'LANG', value: 'C' })),
    request('shell'),
    request('window-change', wire.WindowChangeDetails.encode(size)),
    request('signal', wire.SignalDetails.encode({ signal: 'INT' })),
    request('break', wire.BreakDetails.encode({ milliseconds: 500 })),
  ];
  return [
    seed('', wire.GlobalFailure.encode({}), open('session'), ...shell, ...traffic(0)),
    seed(
      'restricted',
      open('session'),
      request('exec', strings('ls')),
      ...traffic(0),
      open(forwarding.DIRECT_TCP, TCP),
    ),
    seed('', open('session'), request('subsystem', strings('echo')), ...traffic(0), Buffer.of(200)),
    seed('', open(forwarding.DIRECT_TCP, TCP), open(forwarding.DIRECT_UNIX, unix), ...traffic(1)),
    seed(
      '',
      globally(forwarding.LISTEN_TCP, listen),
      confirm(0),
      ...traffic(0),
      globally(forwarding.CANCEL_TCP, listen),
    ),
    seed('burst', ...[forwarding.LISTEN_UNIX, forwarding.CANCEL_UNIX].map((name) => globally(name, strings('/run/a')))),
  ];
}

async function echoSession(session): Promise<void> {
  for (const listen of [session.onResize, session.onSignal, session.onBreak]) listen(() => {});
  await pipeline(session.stdin, session.stdout).catch(() => {});
}

/** Every forward is served in this process. */
const HANDLERS = {
  shell: echoSession,
  exec: echoSession,
  subsystems: { echo: echoSession },
  connect: () => echo,
  listen: () => (forward) => forward.open().then(echo),
};
const RESTRICTED = { command: 'true', noTerminal: true, connect: ['localhost:8080', '[::1]:*'], listen: ['*:0'] };

const serverChannels: Target = {
  shape: 'binary',
  sequence: true,
  cases: 40,
  words: WORDS,
  seeds: clientMessages,
  async run({ variant, parts }) {
    const { transport, play } = await connectToPeer('server');
    transport.send(AuthSuccess.encode({}));
    const restrictions = variant === 'restricted' ? [RESTRICTED] : [];
    const login = { user: 'me', address: transport.peerName, port: 50_000, version: '', restrictions };
    serveConnection(transport, login, settingsOf({ hostKeys: [HOST_KEY], login: {}, ...HANDLERS }), reportFaults);
    await settle();
    return play(parts, variant);
  },
};

export const CHANNEL_TARGETS = { 'client-channels': clientChannels, 'server-channels': serverChannels };
