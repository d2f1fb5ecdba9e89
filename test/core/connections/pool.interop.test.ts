import { writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { closePools, exec, failureOf, newUser } from '../../support/login.ts';
import { startRelay } from '../../support/relay.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd({ config: ['MaxSessions 2'] });
});
afterEach(closePools);

async function setUp(options = {}, idleSeconds?: number) {
  const relay = await startRelay(sshd.port);
  const user = newUser({ idleSeconds });
  sshd.addTo(user.home, 'host', { through: relay.port });
  const connection = await user.connection('host', options);
  const states = [];
  connection.onState((state) => states.at(-1) === state.status || states.push(state.status));
  return { relay, user, connection, states };
}

const cat = { program: { kind: 'exec', command: 'cat' } };

test('one login serves everything on a route, and measures its latency', async () => {
  const { relay, user, connection } = await setUp();
  expect(await user.connection('host')).toBe(connection);
  for (let round = 0; round < 5; round++) await Promise.all([exec(connection, 'true'), exec(connection, 'true')]);
  expect(relay.connections()).toBe(1);
  expect(connection.state.latency).toBeGreaterThan(0);
});

test.each([
  { LogLevel: 'DEBUG' },
  { RemoteCommand: 'true' },
  { SetEnv: 'A=b' },
  { RequestTTY: 'no' },
  { LocalForward: '8080 localhost:80' },
  { SessionType: 'none' },
  { HawserCautious: 'yes' },
  { HawserKeepSessions: 'yes' },
])('a host that differs only in %o shares the login', async (options) => {
  const { relay, user, connection } = await setUp();
  const other = await user.connection('host', options);
  expect(other.config).not.toEqual(connection.config);
  expect(await other.connect()).toBe(await connection.connect());
  expect(relay.connections()).toBe(1);
});

test.each([
  ['share a login', {}, 1],
  ['log in separately if a command is asked for their host keys', { KnownHostsCommand: '/bin/true %n' }, 2],
])('two aliases with the same settings %s', async (_, options, logins) => {
  const relay = await startRelay(sshd.port);
  const user = newUser();
  sshd.addTo(user.home, 'one other', { through: relay.port });
  const connections = [await user.connection('one', options), await user.connection('other', options)];
  for (const connection of connections) await connection.connect();
  expect(connections.map(({ config }) => config.alias)).toEqual(['one', 'other']);
  expect(relay.connections()).toBe(logins);
});

test.each([{ Compression: 'yes' }, { ForwardAgent: 'yes' }, { ServerAliveInterval: '0' }])(
  'a host that differs in %o logs in separately',
  async (options) => {
    const { relay, user, connection } = await setUp();
    await connection.connect();
    await (await user.connection('host', options)).connect();
    expect(relay.connections()).toBe(2);
  },
);

test('hosts that share a login each use their own session settings', async () => {
  const { relay, user, connection: first } = await setUp({ RemoteCommand: 'echo first $TERM', SetEnv: 'TERM=vt100' });
  const second = await user.connection('host', { RemoteCommand: 'echo second', RequestTTY: 'no' });
  const size = { columns: 80, rows: 24 };
  expect(await text(await first.openTerminal({ size }))).toBe('first vt100\r\n');
  expect(await text(await second.openTerminal({ size }))).toBe('second\n');
  expect(relay.connections()).toBe(1);
});

test('a shared login stays open until the last lease of any of its hosts is released', async () => {
  const { user, connection } = await setUp();
  const other = await user.connection('host', { LogLevel: 'DEBUG' });
  const [first, second] = [connection.acquire(), other.acquire()];
  await connection.connect();
  first.release();
  first.release();
  await connection.shared.closeIfIdle();
  expect(connection.state.status).toBe('connected');
  second.release();
  await connection.shared.closeIfIdle();
  expect(other.state.status).toBe('idle');
});

test('past the server’s limit on sessions another login is made, unless the session is optional', async () => {
  const { relay, connection } = await setUp();
  await Promise.all([connection.openSession(cat), connection.openSession(cat)]);
  expect((await failureOf(connection.openSession({ ...cat, optional: true }))).code).toBe('channel-refused');
  expect(relay.connections()).toBe(1);
  await Promise.all([1, 2, 3].map(() => connection.openSession(cat)));
  expect(relay.connections()).toBe(3);
});

test('idle logins are closed, unless they are leased or in use', async () => {
  const { relay, connection } = await setUp({}, 0.05);
  const { release } = connection.acquire();
  const sessions = await Promise.all([1, 2, 3].map(() => connection.openSession(cat)));
  expect(relay.openConnections()).toBe(2);
  for (const session of sessions) session.destroy();
  await expect.poll(relay.openConnections).toBe(1);
  expect(connection.state.status).toBe('connected');
  release();
  await expect.poll(() => [relay.openConnections(), connection.state.status]).toEqual([0, 'idle']);
  expect((await exec(connection, 'echo again')).stdout).toBe('again\n');
});

test('a leased connection reconnects with back-off, and reuses the password without asking', async () => {
  const { relay, user, connection, states } = await setUp({ PubkeyAuthentication: 'no' });
  user.answers.password = sshd.password;
  connection.acquire();
  const session = await connection.openSession(cat);
  relay.refuse();
  relay.cut();
  expect((await failureOf(session.exit)).code).toBe('connection-lost');
  await expect.poll(() => states.slice(0, 5)).toEqual(['connecting', 'connected', 'waiting', 'connecting', 'waiting']);
  const waiting = exec(connection, 'echo back');
  relay.resume();
  connection.retryNow();
  expect([(await waiting).stdout, user.asked.length]).toEqual(['back\n', 1]);
});

test('reconnecting stops at a failure that needs the user, and when the last lease is released', async () => {
  const { relay, user, connection } = await setUp({ StrictHostKeyChecking: 'yes' });
  const { release } = connection.acquire();
  await connection.connect();
  relay.refuse();
  relay.cut();
  await expect.poll(() => connection.state.status).toBe('waiting');
  release();
  await expect.poll(() => connection.state.status).toBe('idle');

  relay.resume();
  connection.acquire();
  await connection.connect();
  writeFileSync(user.knownHostsFile, '');
  relay.cut();
  await expect.poll(() => connection.state).toMatchObject({ status: 'failed', cause: { code: 'host-key-unknown' } });
});

test('keep-alives detect a connection that has gone silent', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { relay, connection } = await setUp({ ServerAliveInterval: '1', ServerAliveCountMax: '1' });
  const session = await connection.openSession(cat);
  relay.stall();
  vi.advanceTimersByTime(3000);
  expect(await failureOf(session.exit)).toMatchObject({
    code: 'connection-lost',
    message: expect.stringContaining('has not answered for 1 s'),
  });
});

test('the server’s keep-alives are answered', async () => {
  const user = newUser();
  (await startSshd({ config: ['ClientAliveInterval 1', 'ClientAliveCountMax 1'] })).addTo(user.home, 'host');
  expect((await exec(await user.connection('host'), 'sleep 3; echo alive')).stdout).toBe('alive\n');
});

test('a probe after sleep keeps a live connection and ends a dead one', async () => {
  const { relay, user, connection } = await setUp({ ServerAliveInterval: '0' });
  const session = await connection.openSession(cat);
  await user.pool.probe();
  expect(connection.state.status).toBe('connected');
  relay.stall();
  await user.pool.probe();
  expect((await failureOf(session.exit)).code).toBe('connection-lost');
});
