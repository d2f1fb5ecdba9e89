import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { CANCEL_TCP, LISTEN_TCP, ListenTcpDetails, PickedPort } from '../../../core/ssh/forwarding/messages.ts';
import { LocalPrograms } from '../../../core/ssh/server/local-programs.ts';
import { deferred } from '../../../core/system/async.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { exec, failureOf } from '../../support/login.ts';
import { closeOurServers, startOurServer } from '../../support/our-server.ts';
import { freePort } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';

afterAll(closeOurServers);

const shell = { kind: 'shell' } as const;
const terminal = { type: 'xterm', columns: 80, rows: 24 };

test('whatever has no handler is refused', async () => {
  const server = await startOurServer({ subsystems: { named: ({ stdout }) => void stdout.write('served') } });
  const refusals = [
    [[], ['ls'], 'exec request failed'],
    [[], [], 'shell request failed'],
    [['-s'], ['sftp'], 'subsystem request failed'],
    [['-s'], ['constructor'], 'subsystem request failed'],
    [['-tt', '-s'], ['named'], 'PTY allocation request failed'],
    [['-W', '127.0.0.1:1'], [], 'administratively prohibited'],
    [['-o', 'ExitOnForwardFailure=yes', '-NR', '0:127.0.0.1:1'], [], 'remote port forwarding failed'],
  ];
  for (const [args, command, words] of refusals) expect((await server.ssh(args, command)).stderr).toContain(words);
  expect(await server.ssh(['-s'], ['named'])).toMatchObject({ status: 0, stdout: 'served' });
});

test('both output streams arrive whole and apart, far beyond the window, and then the status', async () => {
  const data = randomBytes(6_000_000);
  const server = await startOurServer({
    async exec({ stdin, stdout, stderr }) {
      const input = await buffer(stdin);
      stdout.end(input);
      stderr.write(input.toString('hex', 0, 2_000_000));
      return 3;
    },
  });
  const { status, bytes, stderr } = await server.ssh([], ['x'], { input: data });
  expect([status, bytes.equals(data), stderr === data.toString('hex', 0, 2_000_000)]).toEqual([3, true, true]);
});

test('only accepted variables are passed on, and a handler’s failure stays on the server', async () => {
  const server = await startOurServer({
    exec({ env, stdout }) {
      stdout.write(JSON.stringify(env));
      throw new Error('secret detail');
    },
  });
  const result = await server.ssh(['-o', 'SetEnv=LC_TIME=C LD_PRELOAD=x'], ['x']);
  expect(result).toMatchObject({ status: 1, stdout: '{"LC_TIME":"C"}', stderr: '' });
  expect(server.errors).toMatchObject([{ message: 'secret detail' }]);
});

test('a handler receives the terminal, resizes, breaks and signals, and can end by a signal', async () => {
  const heard = [];
  const server = await startOurServer({
    shell(session) {
      heard.push({ ...session.terminal });
      session.onResize((size) => heard.push(size));
      session.onBreak((milliseconds) => heard.push(milliseconds));
      return new Promise((resolve) => session.onSignal((signal) => resolve({ signal })));
    },
  });
  const session = await (await server.client()).openSession({ program: shell, terminal });
  session.resize({ columns: 100, rows: 40 });
  session.resize({ columns: 0, rows: 50 });
  expect(await session.sendBreak()).toBe(true);
  expect(await session.request('shell')).toBe(false);
  session.sendSignal('INT');
  expect(await session.exit).toMatchObject({ kind: 'signal', signal: 'INT' });
  expect(heard).toEqual([terminal, { columns: 100, rows: 40 }, { columns: 100, rows: 50 }, 1000]);
});

test('a signal that RFC 4254 does not list is named as an extension', async () => {
  const server = await startOurServer({ exec: (_, signal) => ({ signal }) });
  const client = await server.client();
  const ends = await Promise.all(['SEGV', 'BUS', 'INFO@openssh.com'].map((signal) => exec(client, signal)));
  expect(ends.map(({ exit }) => exit.signal)).toEqual(['SEGV', 'BUS@hawser', 'INFO@openssh.com']);
});

test('input that is cut short fails, and a write to a client that has gone does not hang', async () => {
  const [reading, writing] = [deferred(), deferred()];
  const server = await startOurServer({
    async shell({ stdin, stdout, signal }) {
      stdout.write(Buffer.alloc(20_000_000), writing.resolve);
      reading.resolve([(await failureOf(text(stdin))).code, signal.aborted]);
    },
  });
  const client = await server.client();
  (await client.openSession({ program: shell })).write('half');
  client.close();
  expect(await reading.promise).toEqual(['connection-lost', true]);
  expect(await writing.promise).toBeInstanceOf(Error);
});

test('a window change takes effect before the input that follows it', async () => {
  const seen = [];
  const shell = (session) => {
    session.onResize(({ columns }) => seen.push(columns));
    session.stdin.on('data', (chunk) => seen.push(Number(chunk)) && session.stdout.write('.'));
    return once(session.stdin, 'end').then(() => 0);
  };
  const client = await (await startOurServer({ shell })).client();
  const session = await client.openSession({ program: { kind: 'shell' }, terminal });
  for (const columns of [100, 101, 102]) {
    session.resize({ columns, rows: 24 });
    session.write(`-${columns}`);
    await once(session, 'data');
  }
  expect(seen).toEqual([100, -100, 101, -101, 102, -102]);
});

test('real programs get a terminal, signals and a hang-up', async () => {
  const folder = scratch('programs');
  const programs = new LocalPrograms({ ...thisMachine(), env: { PATH: process.env.PATH } }, folder);
  const server = await startOurServer({ shell: programs.run, exec: programs.run });
  expect(await server.ssh([], ['pwd; cat >&2; exit 5'], { input: 'in' })).toMatchObject({
    status: 5,
    stdout: `${folder}\n`,
    stderr: 'in',
  });
  const typed = await server.ssh(['-tt'], [], { input: 'echo $TERM-$((6*7)); exit 4\n', env: { TERM: 'vt100' } });
  expect([typed.status, typed.stdout]).toEqual([4, expect.stringContaining('vt100-42')]);

  const client = await server.client();
  const sized = await client.openSession({ program: { kind: 'exec', command: 'read x; stty size' }, terminal });
  sized.resize({ columns: 111, rows: 33 });
  sized.write('\n');
  expect(await text(sized)).toContain('33 111');
  expect((await exec(client, 'kill -TERM $$')).exit).toMatchObject({ signal: 'TERM' });

  async function sleeper(request = {}) {
    const session = await client.openSession({
      program: { kind: 'exec', command: 'echo $$; exec sleep 600' },
      ...request,
    });
    return { session, pid: Number(String((await once(session, 'data'))[0])) };
  }
  const [signalled, ...left] = [await sleeper(), await sleeper(), await sleeper({ terminal })];
  const { stdout: descriptors } = await server.ssh([], ['ls -l /dev/fd/']);
  expect(descriptors).toContain(' 0 -> ');
  expect(descriptors).not.toContain('ptmx');
  signalled.session.sendSignal('USR1');
  expect(await signalled.session.exit).toMatchObject({ signal: 'USR1' });
  await server.close();
  await programs.ended();
  for (const { pid } of left) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
});

/** It answers only after the end of its input, which shows that a half-close is passed on. */
async function shouter(address) {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    let heard = '';
    socket.on('data', (chunk) => (heard += chunk)).on('end', () => socket.end(heard.toUpperCase()));
  });
  await once(server.listen(address), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

const shout = (address) => text(connect({ host: '127.0.0.1', ...address, allowHalfOpen: true }).end('ahoy'));

async function forwarding(server, ...args: string[]) {
  const ssh = server.ssh(['-o', 'ExitOnForwardFailure=yes', ...args], ['wait']);
  onTestFinished(() => void ssh.child.kill());
  await expect.poll(() => ssh.output()).toMatchObject({ stdout: 'ready' });
  return { child: ssh.child, output: ssh.output };
}

function wait({ stdout, signal }) {
  stdout.write('ready');
  return once(signal, 'abort').then(() => 0);
}

test('direct connections are made, redirected, refused or served in the process', async () => {
  const sockets = scratch('sockets');
  const [port, closed, path] = [await shouter({ host: '127.0.0.1', port: 0 }), await freePort(), join(sockets, 'far')];
  await shouter({ path });
  const verdicts = { 1: { host: '127.0.0.1', port }, 2: (stream) => stream.end('in process'), 3: false };
  const server = await startOurServer({ exec: wait, connect: (target) => verdicts[target.port] ?? true });
  const through = (target: number) => server.ssh(['-W', `127.0.0.1:${target}`], [], { input: 'ahoy' });
  expect([(await through(port)).stdout, (await through(1)).stdout, (await through(2)).stdout]).toEqual([
    'AHOY',
    'AHOY',
    'in process',
  ]);
  expect((await through(3)).stderr).toContain('administratively prohibited');
  expect((await through(closed)).stderr).toContain('Connection refused');
  await forwarding(server, '-L', `${join(sockets, 'near')}:${path}`);
  expect(await shout({ path: join(sockets, 'near') })).toBe('AHOY');
});

test('remote forwards listen on loopback or a socket, or are served in the process, until the client leaves', async () => {
  const target = `127.0.0.1:${await shouter({ host: '127.0.0.1', port: 0 })}`;
  const path = join(scratch('sockets'), 'remote');
  const answered = deferred();
  const inProcess = async ({ open }) => answered.resolve(await text((await open()).end('inside')));
  const server = await startOurServer({ exec: wait, listen: (address) => (address.port === 80 ? inProcess : true) });
  const ssh = await forwarding(server, '-R', `*:0:${target}`, '-R', `${path}:${target}`, '-R', `80:${target}`);
  await expect.poll(() => ssh.output().stderr + existsSync(path)).toMatch(/Allocated port.*true/s);
  const port = Number(/Allocated port (\d+)/.exec(ssh.output().stderr)[1]);
  expect([await shout({ port }), await shout({ path }), await answered.promise]).toEqual(['AHOY', 'AHOY', 'INSIDE']);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  // A listener on every address would answer here too.
  await expect(shout({ host: '127.0.0.2', port })).rejects.toThrow('ECONNREFUSED');
  ssh.child.kill();
  await expect.poll(() => existsSync(path)).toBe(false);
  await expect(shout({ port })).rejects.toThrow('ECONNREFUSED');
});

test('sessions, channels and listeners are limited, and closing one makes room for another', async () => {
  const limits = { sessions: 1, channels: 2, listeners: 1 };
  const server = await startOurServer({ limits, shell: wait, connect: () => () => {}, listen: () => true });
  const client = await server.client();
  const session = await client.openSession({ program: shell });
  expect((await failureOf(client.openSession({ program: shell }))).message).toContain('too many sessions');
  await client.openTcp('127.0.0.1', 1);
  expect((await failureOf(client.openTcp('127.0.0.1', 1))).message).toContain('too many channels');
  await session.destroy().whenClosed;
  await client.openSession({ program: shell });

  const ask = (name: string, port: number) =>
    client.multiplexer.request(name, ListenTcpDetails.encode({ host: 'localhost', port }));
  const { port } = PickedPort.decode(await ask(LISTEN_TCP, 0));
  expect(await ask(LISTEN_TCP, 0)).toBeUndefined();
  await ask(CANCEL_TCP, port);
  await expect(shout({ port })).rejects.toThrow('ECONNREFUSED');
  expect(await ask(LISTEN_TCP, 70_000)).toBeUndefined();
  expect(await ask(LISTEN_TCP, 0)).toBeDefined();
});

test('a signal closes the server and its connections, and a taken port is named', async () => {
  const stop = new AbortController();
  const server = await startOurServer({ signal: stop.signal });
  expect(server.host).toBe('127.0.0.1');
  expect((await failureOf(startOurServer({ port: server.port }))).code).toBe('address-in-use');
  const { transport } = await server.client();
  stop.abort();
  await once(transport.signal, 'abort');
  await expect(server.client()).rejects.toMatchObject({ code: 'connection-lost' });
});

test('a forced command is sent no signals', async () => {
  const heard = [];
  const server = await startOurServer({
    login: { none: () => ({ restrictions: { command: 'backup' } }) },
    exec(session) {
      session.onSignal((name) => heard.push(name));
      return text(session.stdin).then(() => 0);
    },
  });
  const session = await (await server.client()).openSession({ program: shell });
  session.sendSignal('STOP');
  await session.end().resume().exit;
  expect(heard).toEqual([]);
});

test('a listener that a handler moves to another port, naming no host, stays on loopback', async () => {
  const port = await freePort();
  const server = await startOurServer({ listen: () => ({ port }) });
  const { multiplexer } = await server.client();
  expect(await multiplexer.request(LISTEN_TCP, ListenTcpDetails.encode({ host: '', port: 80 }))).toBeDefined();
  await expect(once(connect(port, '127.0.0.2'), 'connect')).rejects.toThrow('ECONNREFUSED');
  await once(
    connect(port, '127.0.0.1').on('error', () => {}),
    'connect',
  );
});
