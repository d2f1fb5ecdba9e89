import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { closePools, exec, failureOf, newUser } from '../../support/login.ts';
import { freePort, startPeer } from '../../support/peer.ts';
import { listen, startProxy } from '../../support/proxies.ts';
import { startRelay } from '../../support/relay.ts';
import { keygen, publicLine, type Sshd, startSshd } from '../../support/sshd.ts';

let [outer, inner, target]: Sshd[] = [];
beforeAll(async () => {
  [outer, inner, target] = await Promise.all(['outer', 'inner', 'deploy'].map((user) => startSshd({ user })));
});
afterEach(closePools);

const whoami = async (connection) => (await exec(connection, 'echo $USER')).stdout.trim();

describe('jump hosts', () => {
  test('each hop has its own host key and credentials, and its questions name it', async () => {
    const user = newUser();
    const key = keygen(join(user.home, 'inner-key'), { passphrase: 'hop two', args: ['-a', '1'] });
    inner.authorize(publicLine(key));
    outer.addTo(user.home, 'a', { lines: ['PubkeyAuthentication no'] });
    user.configure(
      'Host b',
      'HostName 127.0.0.1',
      `Port ${inner.port}`,
      'User inner',
      `IdentityFile ${key}`,
      'ProxyCommand false',
    );
    target.addTo(user.home, 'web', { lines: ['ProxyJump a,b'] });
    Object.assign(user.answers, { password: outer.password, unknownHostKey: 'save', passphrase: 'hop two' });

    const connection = await user.connection('web');
    expect(await whoami(connection)).toBe('deploy');
    expect(user.asked.map(({ kind, asker }) => [kind, asker.name, asker.onTheWayTo])).toEqual([
      ['password', 'a', 'web'],
      ['unknownHostKey', 'b', 'web'],
      ['passphrase', 'b', 'web'],
    ]);
    expect(connection.state.hops.map(({ name, user }) => `${user}@${name}`)).toEqual([
      'outer@a',
      'inner@b',
      'deploy@web',
    ]);
    expect(new Set(connection.log.map(({ hop }) => hop))).toEqual(new Set(['a', 'b', 'web']));
  });

  test('one login to a hop serves the hop and the hosts behind it, and they all come back after a cut', async () => {
    const user = newUser();
    const relay = await startRelay(outer.port);
    outer.addTo(user.home, 'bastion', { through: relay.port });
    inner.addTo(user.home, 'one', { lines: ['ProxyJump bastion'] });
    target.addTo(user.home, 'two', { lines: ['ProxyJump bastion'] });
    const connections = await Promise.all(['one', 'two', 'bastion'].map((name) => user.connection(name)));
    expect(await Promise.all(connections.map(whoami))).toEqual(['inner', 'deploy', 'outer']);
    expect(relay.connections()).toBe(1);

    for (const connection of connections.slice(0, 2)) connection.acquire();
    relay.cut();
    await expect
      .poll(() => [relay.connections(), ...connections.map(({ state }) => state.status)])
      .toEqual([2, 'connected', 'connected', 'connected']);
    expect(await Promise.all(connections.map(whoami))).toEqual(['inner', 'deploy', 'outer']);
  });

  test('a hop that cannot reach the target, may not, or leads through itself, says so', async () => {
    const user = newUser();
    outer.addTo(user.home, 'open');
    (await startSshd({ config: ['AllowTcpForwarding no'] })).addTo(user.home, 'shut');
    target.addTo(user.home, 'web');
    user.configure('Host loop', 'ProxyJump loop2', 'Host loop2', 'ProxyJump loop');
    const closedPort = await freePort();
    expect((await failureOf(user.logIn('web', { ProxyJump: 'open', Port: `${closedPort}` }))).message).toBe(
      `The jump host open could not reach 127.0.0.1:${closedPort}: Connection refused.`,
    );
    expect((await failureOf(user.logIn('web', { ProxyJump: 'shut' }))).message).toContain(
      'The jump host shut does not allow forwarding to web.',
    );
    expect((await failureOf(user.connection('loop'))).code).toBe('config');
  });
});

describe('ProxyCommand', () => {
  test('carries the connection', async () => {
    const user = newUser();
    const config = outer.addTo(user.home, 'gate');
    target.addTo(user.home, 'web', { lines: [`ProxyCommand ssh -F ${config} -W %h:%p gate`] });
    const connection = await user.connection('web');
    expect((await exec(connection, 'head -c 3000000 /dev/zero')).bytes).toHaveLength(3_000_000);
    expect(connection.state.hops[0].through).toBe('ProxyCommand ssh');
  });

  test('that fails is quoted', async () => {
    const error = await failureOf(newUser().logIn('web', { ProxyCommand: `sh -c 'echo no token >&2; exit 3'` }));
    expect(error).toMatchObject({
      code: 'proxy',
      message: 'The ProxyCommand for web ended with status 3 without reaching an SSH server. It said "no token".',
    });
  });
});

describe('a proxy', () => {
  test.each(['socks5', 'http'])('%s gets the name unresolved, and the login for it', async (kind) => {
    const proxy = await startProxy(kind, 'me:s3cret');
    const user = newUser();
    target.addTo(user.home, 'web', { lines: ['HostName behind.invalid', 'HostKeyAlias web'] });
    appendFileSync(user.knownHostsFile, `web ${publicLine(target.hostKeys[0])}\n`);
    const through = (login: string) =>
      user.connection('web', { HawserProxy: `${kind}://${login}127.0.0.1:${proxy.port}` });
    const connection = await through('me:s3cret@');
    expect([await whoami(connection), proxy.targets]).toEqual(['deploy', [`behind.invalid:${target.port}`]]);
    expect(JSON.stringify([connection.log, connection.state])).not.toContain('s3cret');
    expect((await failureOf((await through('me:no@')).connect())).message).toContain(
      'it refused the user name or password',
    );
    expect((await failureOf((await through('')).connect())).message).toContain('it wants a user name and password');
  });

  test('that is `ssh -D` works, and one that is not there is named as the cause', async () => {
    const user = newUser();
    const port = await freePort();
    target.addTo(user.home, 'web', { lines: [`HawserProxy socks5://127.0.0.1:${port}`] });
    expect(await failureOf(user.logIn('web'))).toMatchObject({
      code: 'proxy',
      message: expect.stringContaining('SOCKS5 proxy'),
    });
    await startPeer('ssh', ['-F', outer.addTo(newUser().home, 'gate'), '-N', '-D', `127.0.0.1:${port}`, 'gate'], port);
    expect(await whoami(await user.connection('web'))).toBe('deploy');
  });
});

describe('a host that cannot be used gets its own message', () => {
  const tryPort = (port: number, options = {}) => failureOf(newUser().logIn(`127.0.0.1:${port}`, options));

  test('refused', async () => {
    expect(await tryPort(await freePort())).toMatchObject({
      code: 'refused',
      message: expect.stringContaining('refused the connection'),
    });
  });

  test('unresolvable', async () => {
    // The resolver turns down an empty label by itself, so no query leaves this computer.
    expect((await failureOf(newUser().logIn('no..name'))).code).toBe('unresolvable');
  });

  test('silent', async () => {
    expect(await tryPort(await listen(() => {}), { ConnectTimeout: '1' })).toMatchObject({
      code: 'timeout',
      message: expect.stringContaining('timed out after 1 s'),
    });
  });

  test.each([
    ['HTTP/1.1 400 Bad Request\r\n', 'it answers like a web server'],
    ['220 ProFTPD Server ready\r\n', 'it answers like an FTP server'],
    ['SSH-1.5-Cisco\r\n', 'does not speak SSH 2'],
    ['\x1b[31mlogin: ', 'It said "\\x1b[31mlogin: "'],
    ['again\n'.repeat(2000), 'It said "again"'],
    ['x'.repeat(20_000), 'did not answer as an SSH server'],
  ])('not an SSH server: %#', async (greeting, message) => {
    expect(await tryPort(await listen((socket) => socket.resume().end(greeting)))).toMatchObject({
      code: 'not-ssh',
      message: expect.stringContaining(message),
    });
  });

  test('hanging up at once', async () => {
    expect((await tryPort(await listen((socket) => socket.resume().end()))).message).toContain(
      'closed the connection before the login was over',
    );
  });
});

test('lines ahead of the version are skipped and logged', async () => {
  const relay = await startRelay(target.port);
  relay.tamper((chunk, direction) =>
    direction === 'down' && chunk.includes('SSH-2.0') ? Buffer.concat([Buffer.from('Be nice\r\n'), chunk]) : chunk,
  );
  const user = newUser();
  target.addTo(user.home, 'web', { through: relay.port });
  const connection = await user.connection('web');
  expect(await whoami(connection)).toBe('deploy');
  expect(connection.log.map(({ text }) => text)).toContain('Before its version it said: Be nice');
});

test('BindAddress and AddressFamily choose how the connection is made', async () => {
  const user = newUser();
  target.addTo(user.home, 'web');
  expect((await exec(await user.connection('web', { BindAddress: '127.0.0.9' }), 'echo $SSH_CLIENT')).stdout).toMatch(
    /^127\.0\.0\.9 /,
  );
  expect((await failureOf(user.logIn('web', { AddressFamily: 'inet6' }))).message).toContain('not an IPv6 address');
});
