import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, expect, test } from 'vitest';
import { parsePublicKey, sameKey } from '../../../core/keys/public-key.ts';
import { formatPublicKey } from '../../../core/keys/public-key-file.ts';
import { authorizedKeys } from '../../../core/openssh/authorized-keys.ts';
import { ChannelOpen, GlobalRequest } from '../../../core/ssh/channels/messages.ts';
import { passwordLogin } from '../../../core/ssh/server/password-login.ts';
import { ServiceRequest } from '../../../core/ssh/transport/messages.ts';
import { newHostKey } from '../../support/joined-transports.ts';
import { certify, keysOfEveryType, securityKey } from '../../support/key-samples.ts';
import { failureOf } from '../../support/login.ts';
import { closeOurServers, connectUnauthenticated, startOurServer } from '../../support/our-server.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine } from '../../support/sshd.ts';

afterAll(closeOurServers);

const folder = scratch('logins');
const keys = keysOfEveryType(folder);
const key = keys.ed25519;
const exec = ({ stdout, client, env, terminal }, command) =>
  void stdout.write(JSON.stringify({ user: client.user, command, env, terminal: Boolean(terminal) }));
const askpass = join(folder, 'askpass');
writeFileSync(askpass, '#!/bin/sh\ncase "$1" in *Code*) echo 123456;; *Colour*) echo;; *) echo "$PASSWORD";; esac\n', {
  mode: 0o755,
});
const answering = (PASSWORD = '') => ({ env: { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force', PASSWORD } });
const signIn = (auth, signer, by = signer) =>
  auth.signWithKey(signer.publicKey, 'ssh-ed25519', (data) => by.sign(data, 'ssh-ed25519'));

test('logins are refused without a handler, and `none` accepts the users it chooses after the banner', async () => {
  expect((await (await startOurServer({ login: {}, exec })).ssh([], ['x'])).stderr).toContain('Permission denied');
  const server = await startOurServer({
    banner: 'Welcome\naboard',
    login: { none: ({ user }) => user === 'guest' },
    exec,
  });
  expect(await server.ssh([], ['x'])).toMatchObject({ status: 0, stderr: 'Welcome\r\naboard\r\n' });
  expect((await server.ssh(['-l', 'root'], ['x'])).status).toBe(255);
});

test('a wrong password is refused, and never appears in an error report', async () => {
  const server = await startOurServer({ login: passwordLogin('pässword'), exec });
  expect((await server.ssh([], ['x'], answering('pässword'))).status).toBe(0);
  expect((await server.ssh([], ['x'], answering('pässwor'))).status).toBe(255);
  expect(server.errors.map(({ message }) => message)).toEqual(
    Array(3).fill('Refused a password login of guest from 127.0.0.1.'),
  );
});

test('keys of every type are accepted, except with SHA-1 or after removal from the file', async () => {
  const file = join(folder, 'authorized_keys');
  writeFileSync(file, Object.values(keys).map(publicLine).join('\n'));
  const server = await startOurServer({ login: authorizedKeys(file), exec });
  for (const path of Object.values(keys)) {
    expect((await server.ssh(['-i', path], ['x'])).status, path).toBe(0);
    expect(publicLine(path)).toContain(formatPublicKey(server.clients.at(-1).key));
  }
  const { auth } = await connectUnauthenticated(server.port);
  await auth.begin();
  const rsa = server.clients.at(-1).key;
  expect([await auth.offerKey(rsa, 'ssh-rsa'), await auth.offerKey(rsa, 'rsa-sha2-256')]).toMatchObject([
    { status: 'failure' },
    { status: 'acceptable' },
  ]);
  writeFileSync(file, publicLine(keys.rsa));
  expect((await server.ssh(['-i', key], ['x'])).status).toBe(255);
});

test('a key counts only with its own signature, and a token’s only if it was touched', async () => {
  const [own, other] = [newHostKey(), newHostKey()];
  const { port } = await startOurServer({ login: { publicKey: () => true } });
  const { auth } = await connectUnauthenticated(port);
  await auth.begin();
  expect((await signIn(auth, own, other)).status).toBe('failure');
  for (const [flags, status] of [
    [0, 'failure'],
    [1, 'success'],
  ] as const) {
    const token = securityKey(flags);
    const publicKey = parsePublicKey(token.blob);
    expect((await auth.signWithKey(publicKey, publicKey.type, async (data) => token.sign(data))).status).toBe(status);
  }
});

test('a login of several steps takes a key, then questions, then a password', async () => {
  const asked = [];
  async function keyboardInteractive({ ask }) {
    asked.push(await ask({ title: 'Second step', fields: [{ label: 'Code: ' }, { label: 'Colour: ', echo: true }] }));
    return asked.at(-1)[0] === '123456' && { next: passwordLogin('last') };
  }
  const server = await startOurServer({ login: { publicKey: () => ({ next: { keyboardInteractive } }) }, exec });
  expect((await server.ssh(['-i', key], ['x'], answering('last'))).status).toBe(0);
  expect(asked).toEqual([['123456', '']]);
  expect((await server.ssh([], ['x'], answering('last'))).stderr).toContain('Permission denied (publickey)');
  expect((await server.ssh(['-i', key], ['x'], answering('wrong'))).stderr).toContain('Permission denied (password)');
});

test('steps cannot be skipped, shared between users or passed twice with one key', async () => {
  const [first, second] = [newHostKey(), newHostKey()];
  const server = await startOurServer({
    login: { publicKey: () => ({ next: { publicKey: () => true, password: () => true } }) },
  });
  const one = await connectUnauthenticated(server.port);
  await one.auth.begin();
  await one.auth.offerKey(second.publicKey, 'ssh-ed25519');
  const verdicts = [
    await one.auth.password('x'),
    await signIn(one.auth, first),
    await signIn(one.auth, first),
    await signIn(one.auth, second),
  ];
  expect(verdicts.map(({ status }) => status)).toEqual(['failure', 'partial', 'failure', 'success']);
  expect(sameKey(server.clients[0].key, first.publicKey)).toBe(true);
  const two = await connectUnauthenticated(server.port);
  await two.auth.begin();
  await signIn(two.auth, first);
  expect((await failureOf(two.authAs('root').password('x'))).code).toBe('connection-lost');
});

test('a login is refused if its handler throws or returns an invalid verdict', async () => {
  const verdicts = {
    thrown: () => Promise.reject(new Error('database down')),
    word: () => 'no',
    nothing: () => undefined,
    noRows: () => [],
    record: () => ({ ok: false }),
    error: () => new Error('wrong'),
    misspelt: () => ({ restriction: { command: 'backup' } }),
    misspeltInside: () => ({ restrictions: { comand: 'backup' } }),
  };
  const server = await startOurServer({ login: { password: ({ password }) => verdicts[password]() } });
  const { auth } = await connectUnauthenticated(server.port);
  await auth.begin();
  for (const password of Object.keys(verdicts))
    expect((await auth.password(password)).status, password).toBe('failure');
  expect(server.errors[0].message).toBe('database down');
  expect(server.errors.filter(({ code }) => code === 'invalid-input')).toHaveLength(5);
});

test('certificates are checked against their authority, principals, dates and options', async () => {
  const [authority, stranger] = [keygen(join(folder, 'authority')), keygen(join(folder, 'stranger'))];
  const lines = [
    `cert-authority ${publicLine(authority)}`,
    `cert-authority,principals="staff",command="listed" ${publicLine(authority)}`,
    publicLine(stranger),
  ];
  const server = await startOurServer({ login: authorizedKeys({ text: lines.join('\n') }), exec });
  const bearer = join(folder, 'bearer');
  for (const suffix of ['', '.pub']) copyFileSync(key + suffix, bearer + suffix);
  async function tryWith(args: string, by = authority) {
    certify(bearer, by, ...args.split(' '));
    const { status, stdout } = await server.ssh(['-i', bearer], ['asked']);
    return status === 0 ? JSON.parse(stdout).command : 'refused';
  }
  const expected = {
    '-n guest': 'asked',
    '-n staff': 'listed',
    '-n guest -O force-command=forced -O source-address=127.0.0.0/8': 'forced',
    '-n staff -O force-command=other': 'refused',
    '-n root': 'refused',
    '-n guest -h': 'refused',
    '-n guest -V 20200101:20200102': 'refused',
    '-n guest -O source-address=192.0.2.0/24': 'refused',
    '-n guest -O critical:unheard-of=1': 'refused',
    '-n guest -O critical:force-command=one -O critical:force-command=two': 'refused',
  };
  for (const [args, outcome] of Object.entries(expected)) expect(await tryWith(args), args).toBe(outcome);
  expect(await tryWith('-n guest', stranger)).toBe('refused');
  certify(bearer, authority, '-n', 'guest', '-O', 'clear');
  expect((await server.ssh(['-i', bearer, '-tt'], ['x'])).stderr).toContain('PTY allocation request failed');
});

test('the options of a key are enforced', async () => {
  const file = join(folder, 'with-options');
  const handlers = {
    exec,
    subsystems: { sftp: () => 9 },
    connect: () => (stream) => stream.end('reached'),
    listen: () => () => {},
  };
  const server = await startOurServer({ login: authorizedKeys(file), ...handlers });
  function ssh(options: string, args: string[], command = []) {
    writeFileSync(file, `${options} ${publicLine(key)}`);
    return server.ssh(['-i', key, '-o', 'ExitOnForwardFailure=yes', ...args], command);
  }
  const forced = await ssh('restrict,pty,command="say \\"hi\\"",environment="ROLE=backup"', ['-tt'], ['rm', 'x']);
  expect(JSON.parse(forced.stdout)).toMatchObject({
    command: 'say "hi"',
    env: { ROLE: 'backup', SSH_ORIGINAL_COMMAND: 'rm x' },
    terminal: true,
  });
  expect((await ssh('no-pty', ['-tt'], ['x'])).stderr).toContain('PTY allocation request failed');
  const cases = [
    ['permitopen="localhost:80"', ['-W', 'localhost:80'], 0],
    ['permitopen="localhost:80"', ['-W', 'localhost:81'], 255],
    ['no-port-forwarding', ['-W', 'localhost:80'], 255],
    ['permitlisten="8080"', ['-R', '8080:localhost:1'], 0],
    ['permitlisten="8080"', ['-R', '8081:localhost:1'], 255],
    ['restrict', ['-R', '8080:localhost:1'], 255],
    ['from="127.0.0.0/8"', [], 0],
    ['from="*,!127.0.0.1"', [], 255],
    ['expiry-time="20200101"', [], 255],
    ['verify-required', [], 255],
    ['command="internal-sftp"', [], 9],
  ];
  for (const [options, args, status] of cases)
    expect((await ssh(options, args, ['x'])).status, `${options} ${args}`).toBe(status);
});

test('nothing but authentication is served before a login succeeds', async () => {
  const called = [];
  const note = () => called.push('handler') > 0;
  const server = await startOurServer({
    login: { password: () => ({ next: { publicKey: () => false } }) },
    exec: note,
    connect: note,
    listen: note,
  });
  const details = Buffer.alloc(8);
  const requests = [
    ChannelOpen.encode({ kind: 'session', sender: 0, window: 1000, maxPacket: 1000, details }),
    GlobalRequest.encode({ name: 'tcpip-forward', wantReply: true, details }),
    ServiceRequest.encode({ service: 'ssh-connection' }),
  ];
  for (const request of requests) {
    for (const halfway of [false, true]) {
      const { transport, auth, ended } = await connectUnauthenticated(server.port);
      if (halfway) await auth.begin().then(() => auth.password('x'));
      transport.send(request);
      expect((await ended).message).toContain('protocol error');
    }
  }
  expect([called, server.clients]).toEqual([[], []]);
});

test('attempts, login time, waiting logins and connections are limited', async () => {
  const guessed = await startOurServer({ login: passwordLogin('right'), limits: { loginAttempts: 2 } });
  expect((await guessed.ssh([], [], answering('wrong'))).stderr).toContain('Too many authentication failures');
  expect(guessed.errors.map(({ code }) => code)).toEqual(['login-denied', 'login-denied', 'limit']);

  const slow = await startOurServer({ limits: { loginSeconds: 0.05 } });
  await once(connect(slow.port, '127.0.0.1').resume(), 'close');
  expect(slow.errors).toMatchObject([{ code: 'limit' }]);

  const busy = await startOurServer({ limits: { pendingLogins: 1, connections: 2 } });
  const greeting = () => text(connect(busy.port, '127.0.0.1'));
  const waiting = await connectUnauthenticated(busy.port);
  expect(await greeting()).toBe('Exceeded MaxStartups\r\n');
  await waiting.auth.begin();
  await busy.client();
  expect(await greeting()).toBe('Exceeded MaxStartups\r\n');
  waiting.transport.close();
  await once(busy.clients[0].signal, 'abort');
  await busy.client();
});

test('what is not SSH is dropped, and the server goes on', async () => {
  const server = await startOurServer({ exec });
  const socket = connect(server.port, '127.0.0.1').resume();
  socket.write('GET / HTTP/1.1\r\n');
  await once(socket, 'close');
  expect(server.errors).toMatchObject([{ code: 'not-ssh', message: '127.0.0.1 does not speak SSH 2.' }]);
  expect((await server.ssh([], ['x'])).status).toBe(0);
});
