import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { findDisplay } from '../../../core/connections/forwarding/x11-display.ts';
import { parseForward } from '../../../core/openssh/forwards.ts';
import * as channels from '../../../core/ssh/channels/messages.ts';
import { FORWARDED_TCP, PickedPort } from '../../../core/ssh/forwarding/messages.ts';
import { SavedTunnels } from '../../../core/store/saved-tunnels.ts';
import { deferred } from '../../../core/system/async.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { exposureWarning, withGatewayPorts } from '../../../core/tunnels/ends.ts';
import { parseListeners } from '../../../core/tunnels/listening-ports.ts';
import { addressesToBind, socketPath } from '../../../core/tunnels/local-ends.ts';
import { RemoteListeners } from '../../../core/tunnels/remote-listeners.ts';
import { serveSocks } from '../../../core/tunnels/socks.ts';
import { parseTunnelCommand, sshCommandFor } from '../../../core/tunnels/ssh-command.ts';
import { formOf, readForm } from '../../../renderer/features/tunnels/form.ts';
import { joinTransports, streamPair } from '../../support/joined-transports.ts';
import { scratch } from '../../support/scratch.ts';

test.each([
  ['1080', false, ['127.0.0.1', '::1'], false],
  ['LocalHost:1080', true, ['127.0.0.1', '::1'], false],
  ['127.0.0.2:1080', true, ['127.0.0.2'], false],
  ['[::1]:1080', false, ['::1'], false],
  ['1080', true, ['0.0.0.0', '::'], true],
  [':1080', false, ['0.0.0.0', '::'], true],
  ['*:1080', false, ['0.0.0.0', '::'], true],
  ['192.0.2.7:1080', false, ['192.0.2.7'], true],
  ['127.0.0.1.example.test:1080', false, ['127.0.0.1.example.test'], true],
])('-D %s with GatewayPorts %s would bind %j, with a warning: %s', (spec, gatewayPorts, addresses, warned) => {
  const forward = withGatewayPorts(parseForward('dynamic', spec), gatewayPorts);
  expect([addressesToBind(forward.listen.host), exposureWarning(forward, 'gate') !== undefined]).toEqual([
    addresses,
    warned,
  ]);
});

test('on Windows a socket is a named pipe', () => {
  expect(socketPath('//./pipe/docker_engine', 'win32')).toBe('\\\\.\\pipe\\docker_engine');
  expect(() => socketPath('/run/docker.sock', 'win32')).toThrow('named pipe');
});

test.each([
  ['linux', ':1.2', { name: ':1.2', address: { path: '/tmp/.X11-unix/X1' }, screen: 2 }],
  ['linux', 'unix:0', { address: { path: '/tmp/.X11-unix/X0' }, screen: 0 }],
  ['linux', 'desk/unix:3', { address: { path: '/tmp/.X11-unix/X3' } }],
  ['linux', 'localhost:10.0', { name: 'unix:10.0', address: { host: 'localhost', port: 6010 } }],
  ['linux', '[::1]:2', { address: { host: '::1', port: 6002 } }],
  [
    'darwin',
    '/private/tmp/com.apple.launchd.Ab1/org.xquartz:0.0',
    { address: { path: '/private/tmp/com.apple.launchd.Ab1/org.xquartz:0' } },
  ],
  ['win32', ':1', { address: { host: '127.0.0.1', port: 6001 } }],
  ['win32', undefined, { address: { host: 'localhost', port: 6000 } }],
])('on %s, DISPLAY %s is found', (platform, DISPLAY, expected) => {
  expect(findDisplay({ platform, env: { DISPLAY } })).toMatchObject(expected);
});

test.each(['wayland-0', '-f:0', ':0; true'])('DISPLAY %s is refused', (DISPLAY) => {
  expect(() => findDisplay({ platform: 'linux', env: { DISPLAY } })).toThrow('names no display');
});

test('the ports of the BSDs and of Windows are read, whatever the language', () => {
  const lines = [
    'tcp46      0      0  *.8080                 *.*                    LISTEN',
    'tcp4       0      0  127.0.0.1.5432         *.*                    LISTEN',
    'tcp4       0      0  192.0.2.7.22           192.0.2.9.50000        ESTABLISHED',
    'udp4       0      0  *.123                  *.*',
    '  TCP    192.0.2.7:139          0.0.0.0:0              ABHÖREN\r',
    '  TCP    [::]:445               [::]:0                 LISTENING\r',
    'LISTEN 0 4096 127.0.0.53%lo:53 0.0.0.0:* users:(("resolved",pid=1,fd=3))',
  ];
  expect(parseListeners(lines.join('\n'))).toEqual([
    { port: 53, host: '127.0.0.53', loopback: true, program: 'resolved' },
    { port: 139, host: '192.0.2.7', loopback: false },
    { port: 445, host: 'localhost', loopback: false },
    { port: 5432, host: 'localhost', loopback: true },
    { port: 8080, host: 'localhost', loopback: false },
  ]);
});

test('the command that is shown means to ssh what was pasted, and comes through the editor unchanged', () => {
  const flags =
    "-L 81:db:5432 -L '[::1]:82:[::1]:80' -L '/tmp/a b:/run/c' -R '*:83:localhost:3000' -R 84 -D 85 -J gate -p 2222";
  const { destination, forwards } = parseTunnelCommand(`$ ssh -fN ${flags} me@web`);
  const meaning = (command) =>
    execFileSync('sh', ['-c', command.replace('ssh', 'ssh -F none -G')], { encoding: 'utf8' })
      .split('\n')
      .sort();
  expect(meaning(sshCommandFor(destination, forwards))).toEqual(meaning(`ssh -N ${flags} me@web`));
  expect(destination).toEqual({ host: 'web', user: 'me', port: 2222, options: [['ProxyJump', 'gate']] });
  expect(forwards.map((forward) => readForm(formOf(forward)).forward)).toEqual(forwards);
  expect(() => parseTunnelCommand('ssh web')).toThrow('with -L, -R or -D');
});

test('SOCKS 5 passes an IPv6 address on in its short form', async () => {
  const [client, server] = streamPair();
  client.write(Buffer.of(5, 1, 0, 5, 1, 0, 4, ...Buffer.alloc(15), 1, 1, 187));
  expect(await serveSocks(server, async (target) => target)).toEqual({ type: 'tcp', host: '::1', port: 443 });
});

test('a channel that arrives with the reply to its request is taken, and any that was not asked for is refused', async () => {
  const { server, loggedIn } = joinTransports();
  const listeners = RemoteListeners.of(await loggedIn());
  const open = (sender, port, kind = FORWARDED_TCP) => {
    const details = channels.TcpDetails.encode({ host: 'localhost', port, originHost: '127.0.0.1', originPort: 9 });
    server.send(channels.ChannelOpen.encode({ kind, sender, window: 1000, maxPacket: 1000, details }));
  };
  const served = deferred();
  const adding = listeners.add({ type: 'tcp', port: 0 }, () => served.resolve);
  await server.receive();
  server.send(channels.GlobalSuccess.encode({ details: PickedPort.encode({ port: 4000 }) }));
  open(1, 4000);
  const { sender: channel } = channels.OpenConfirmation.decode(await server.receive());
  server.send(channels.ChannelData.encode({ channel, data: Buffer.from('first') }));
  server.send(channels.ChannelEof.encode({ channel }));
  expect(await text((await served.promise).iterator({ destroyOnReturn: false }))).toBe('first');

  const refusal = async () => channels.OpenFailure.decode(await server.receive()).reason;
  for (const [port, kind] of [[4001], [4000, 'x11'], [4000, 'auth-agent@openssh.com']]) {
    open(2, port, kind);
    expect(await refusal()).toBe(channels.OpenFailureReason.prohibited);
  }
  void listeners.remove(await adding);
  await server.receive();
  open(3, 4000);
  expect(await refusal()).toBe(channels.OpenFailureReason.prohibited);
  server.close();
});

test('saved tunnels of the first format open, and an import adds none twice', async () => {
  const folder = scratch('data');
  cpSync('test/fixtures/store/v1/tunnels.json', join(folder, 'tunnels.json'));
  const store = new SavedTunnels({ ...thisMachine(), env: { HAWSER_HOME: folder } });
  const [first, second] = await store.list();
  expect([first.name, second.forward.kind]).toEqual(['Database', 'remote-dynamic']);
  const elsewhere = { ...first, id: undefined, hostId: 'host:other' };
  expect(await store.addNew([{ ...first, id: undefined, name: 'Again' }, elsewhere, elsewhere])).toHaveLength(1);
  await expect(store.save({ ...first, name: 'two\nlines' })).rejects.toThrow('one line');
  expect(await store.list()).toHaveLength(3);
});
