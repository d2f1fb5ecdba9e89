/** Old servers, appliances, and ordinary ones at awkward moments. */
import { execFileSync } from 'node:child_process';
import { getDiffieHellman } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { followHostKeys } from '../../../core/connections/trust/host-key-rotation.ts';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import { parseDestination } from '../../../core/openssh/destination.ts';
import { deferred } from '../../../core/system/async.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { newHostKey } from '../../support/joined-transports.ts';
import { closePools, failureOf, newUser } from '../../support/login.ts';
import { startPythonServer } from '../../support/other-servers.ts';
import { scratch } from '../../support/scratch.ts';
import { type Script, startScriptedServer } from '../../support/scripted-server.ts';
import { keygen, startSshd } from '../../support/sshd.ts';

afterEach(async () => {
  vi.useRealTimers();
  await closePools();
});

const shell = { program: { kind: 'shell' } };

async function scripted(script: Script = {}, options = {}) {
  const server = await startScriptedServer(script);
  const user = newUser();
  user.answers.password = 'secret';
  const connection = await user.connection(server.address, { StrictHostKeyChecking: 'accept-new', ...options });
  return { ...server, user, connection };
}

function userOf(server, ...lines: string[]) {
  const user = newUser();
  server.addTo(user.home, 'host', { lines });
  return user;
}

test('a server that lists no login methods has them all tried, as by ssh', async () => {
  const { connection } = await scripted({ methods: [] });
  await connection.connect();
  expect(connection.state.hops[0].login).toEqual(['password']);
});

describe('keep-alives', () => {
  async function statusAfterSilence(script: Script, options = {}, held = true) {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const { connection } = await scripted(script, options);
    const session = await connection.openSession(shell);
    if (held) connection.acquire();
    vi.advanceTimersByTime(120_000);
    const status = session.destroyed ? 'lost' : 'connected';
    await connection.shared.close();
    return status;
  }

  test('end a silent connection, but not to a server that never answers them, unless the user set them', async () => {
    expect(await statusAfterSilence({})).toBe('lost');
    expect(await statusAfterSilence({ globalRequests: 'ignore' })).toBe('connected');
    expect(await statusAfterSilence({ globalRequests: 'ignore' }, { ServerAliveInterval: '15' })).toBe('lost');
  });

  test('tolerate an outage on a connection that would not be restored', async () => {
    expect(await statusAfterSilence({}, {}, false)).toBe('connected');
  });

  test('are not sent at all under ServerAliveInterval 0, for a server that hangs up on them', async () => {
    expect(await statusAfterSilence({ globalRequests: 'hang up' }, { ServerAliveInterval: '0' })).toBe('connected');
  });
});

describe('a server that allows one channel', () => {
  test('gets a second login for a session that is asked for while the first is starting', async () => {
    const started = deferred();
    const { connection, seen } = await scripted({ channels: 1, started: started.promise });
    const both = Promise.allSettled([connection.openSession(shell), connection.openSession(shell)]);
    await expect.poll(() => seen.transports.length).toBe(2);
    started.resolve();
    expect((await both).map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled']);
  });

  test('and no other after it has closed, nor answers keep-alives, serves any number in turn', async () => {
    const { connection, user } = await scripted({ channels: 1, globalRequests: 'ignore' });
    for (let round = 0; round < 10; round++) await (await connection.openSession(shell)).destroy().exit;
    expect(user.asked).toHaveLength(1);
  });

  test('is left with no login once the connection is closed, though one was under way', async () => {
    const { connection, user, seen } = await scripted({ channels: 1 });
    await connection.openSession(shell);
    connection.shared.forgetSecrets();
    user.answers.password = async () => {
      await connection.shared.close();
      return 'secret';
    };
    expect((await failureOf(connection.openSession({ ...shell, signal: new AbortController().signal }))).code).toBe(
      'closed',
    );
    await expect.poll(() => seen.transports.map(({ signal }) => signal.aborted)).toEqual([true, true]);
  });
});

test('a server that allows no channel gets one login, and says so', async () => {
  const { connection, seen } = await scripted({ channels: 0 });
  const errors = await Promise.all([connection.openSession(shell), connection.openSession(shell)].map(failureOf));
  expect([errors.map(({ code }) => code), seen.transports.length]).toEqual([['channel-refused', 'channel-refused'], 1]);
});

describe('reconnecting', () => {
  test('does not give the kept password to a different, unverified host key', async () => {
    const { connection, user, seen, hostKeys } = await scripted({}, { UserKnownHostsFile: '/dev/null' });
    connection.acquire();
    await connection.connect();
    user.answers.password = undefined;
    seen.transports[0].close();
    await expect.poll(() => [seen.passwords, connection.state.status]).toEqual([2, 'connected']);
    hostKeys[0] = newHostKey();
    seen.transports[1].close();
    await expect.poll(() => connection.state.status).toBe('failed');
    expect(seen.passwords).toBe(2);
  });

  test('stops when the server times out while a question is unanswered', async () => {
    const { connection, user, seen } = await scripted();
    connection.acquire();
    await connection.connect();
    connection.shared.forgetSecrets();
    user.answers.password = () => new Promise(() => seen.transports.at(-1).close());
    seen.transports[0].close();
    await expect.poll(() => connection.state.status).toBe('failed');
    expect([connection.state.cause.message, seen.transports.length]).toEqual([
      expect.stringContaining('unanswered'),
      2,
    ]);
  });
});

test('UpdateHostKeys keeps a key that the server still has, of a type that only ssh knows', async () => {
  const { connection, user, hostKeys } = await scripted();
  const client = await connection.connect();
  const blob = new Writer().text('ssh-future').text('key').finish();
  appendFileSync(user.knownHostsFile, `${user.knownHosts().split(' ')[0]} ssh-future ${blob.toString('base64')}\n`);
  const before = user.knownHosts();
  const announcement = new Writer().bytes(hostKeys[0].publicKey.blob).bytes(blob).finish();
  await followHostKeys({ config: connection.config, log() {} }, client, announcement);
  expect(user.knownHosts()).toBe(before);
});

test.each([
  ['Exceeded MaxStartups\r\n', 'end', 'refused', 'turning connections away'],
  ['Not allowed at this time\r\n', 'end', 'refused', 'turning connections away'],
  ['SSH-2.0-Slow\r\n', 'write', 'timeout', 'during the key exchange'],
])('a server that says only %j is not taken for a wrong port', async (greeting, how, code, words) => {
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .resume()
      [how](greeting),
  );
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const login = newUser().logIn(`127.0.0.1:${server.address().port}`, { ConnectTimeout: how === 'end' ? '20' : '2' });
  expect(await failureOf(login)).toMatchObject({ code, message: expect.stringContaining(words) });
});

test('a server whose group exchange has 1024 bits works once groups that small are allowed', async () => {
  const moduli = join(scratch(), 'moduli');
  writeFileSync(moduli, `20000101000000 2 6 100 1023 2 ${getDiffieHellman('modp2').getPrime('hex')}\n`);
  const kex = 'diffie-hellman-group-exchange-sha256';
  const user = userOf(await startPythonServer('paramiko', { moduli }));
  expect(await failureOf(user.logIn('host', { KexAlgorithms: kex }))).toMatchObject({
    code: 'no-common-algorithm',
    details: { allow: ['diffie-hellman-group1-sha1'] },
  });
  expect((await user.logIn('host', { KexAlgorithms: `${kex},diffie-hellman-group1-sha1` })).kex).toBe(kex);
});

describe('OpenSSH', () => {
  test('6.6 is not offered the Curve25519 that it gets wrong', async () => {
    const options = {
      server_version: 'OpenSSH_6.6p1',
      kex_algs: ['curve25519-sha256@libssh.org', 'ecdh-sha2-nistp256'],
    };
    expect((await userOf(await startPythonServer('asyncssh', { options })).logIn('host')).kex).toBe(
      'ecdh-sha2-nistp256',
    );
  });

  test('7.4 takes SHA-2 from RSA keys without listing it, and only SHA-1 from their certificates', async () => {
    const options = { server_version: 'OpenSSH_7.4', signature_algs: ['ssh-rsa'], password_auth: false };
    const server = await startPythonServer('asyncssh', { options });
    const key = keygen(join(server.folder, 'rsa'), { type: 'rsa' });
    const user = userOf(server, `IdentityFile ${key}`);
    const accepted = { PubkeyAcceptedAlgorithms: 'rsa-sha2-*' };
    expect((await failureOf(user.logIn('host', accepted))).code).toBe('login-denied');
    execFileSync('ssh-keygen', ['-q', '-s', server.clientKey, '-I', 'test', key]);
    expect((await failureOf(user.logIn('host', accepted))).details.allow).toEqual(['ssh-rsa-cert-v01@openssh.com']);
  });

  test('gets the unbound form of a key login under `PubkeyAuthentication unbound`', async () => {
    const sshd = await startSshd({ config: ['LogLevel DEBUG1'] });
    await userOf(sshd, 'PubkeyAuthentication unbound').logIn('host');
    await expect.poll(sshd.log).toContain('Accepted publickey');
    expect(sshd.log()).not.toContain('method publickey-hostbound');
  });

  test('proves a key though it wants a second step after it', async () => {
    const sshd = await startSshd({ config: ['AuthenticationMethods publickey,password', 'LogLevel VERBOSE'] });
    const key = await (await readKeyFile(sshd.clientKey)).unlock();
    const connection = await userOf(sshd).pool.connectionTo(parseDestination('host').destination);
    await connection.shared.proveKey(key, new AbortController().signal);
    await expect.poll(sshd.log).toContain('Partial publickey');
  });

  test('keeps a closed channel until its command ends, which does not keep the login from being idle', async () => {
    const user = newUser({ idleSeconds: 0.05 });
    const sshd = await startSshd();
    sshd.addTo(user.home, 'host');
    const connection = await user.connection('host');
    const command = 'while kill -0 $PPID; do sleep 1; done';
    (await connection.openSession({ program: { kind: 'exec', command } })).destroy();
    await expect.poll(() => connection.state.status).toBe('idle');
  });
});
