import { writeFileSync } from 'node:fs';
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
  const link = await user.link('host', options);
  const states = [];
  link.onState((state) => states.at(-1) === state.status || states.push(state.status));
  return { relay, user, link, states };
}

const cat = { program: { kind: 'exec', command: 'cat' } };

test('one login serves everything on a route, and measures its latency', async () => {
  const { relay, user, link } = await setUp();
  expect(await user.link('host')).toBe(link);
  for (let round = 0; round < 5; round++) await Promise.all([exec(link, 'true'), exec(link, 'true')]);
  expect(relay.connections()).toBe(1);
  expect(link.state.latency).toBeGreaterThan(0);
});

test('past the server’s limit on sessions another login is made, unless the session is optional', async () => {
  const { relay, link } = await setUp();
  await Promise.all([link.openSession(cat), link.openSession(cat)]);
  expect((await failureOf(link.openSession({ ...cat, optional: true }))).code).toBe('channel-refused');
  expect(relay.connections()).toBe(1);
  await Promise.all([1, 2, 3].map(() => link.openSession(cat)));
  expect(relay.connections()).toBe(3);
});

test('idle logins are closed, but not one that is held or in use', async () => {
  const { relay, link } = await setUp({}, 0.05);
  const release = link.hold();
  const sessions = await Promise.all([1, 2, 3].map(() => link.openSession(cat)));
  expect(relay.openConnections()).toBe(2);
  for (const session of sessions) session.destroy();
  await expect.poll(relay.openConnections).toBe(1);
  expect(link.state.status).toBe('connected');
  release();
  await expect.poll(() => [relay.openConnections(), link.state.status]).toEqual([0, 'idle']);
  expect((await exec(link, 'echo again')).stdout).toBe('again\n');
});

test('a held link comes back with back-off, using the password again without asking', async () => {
  const { relay, user, link, states } = await setUp({ PubkeyAuthentication: 'no' });
  user.answers.password = sshd.password;
  link.hold();
  const session = await link.openSession(cat);
  relay.refuse();
  relay.cut();
  expect((await failureOf(session.exit)).code).toBe('connection-lost');
  await expect.poll(() => states.slice(0, 5)).toEqual(['connecting', 'connected', 'waiting', 'connecting', 'waiting']);
  const waiting = exec(link, 'echo back');
  relay.resume();
  link.retryNow();
  expect([(await waiting).stdout, user.asked.length]).toEqual(['back\n', 1]);
});

test('reconnecting stops at what needs a person, and when nobody holds the link', async () => {
  const { relay, user, link } = await setUp({ StrictHostKeyChecking: 'yes' });
  const release = link.hold();
  await link.connect();
  relay.refuse();
  relay.cut();
  await expect.poll(() => link.state.status).toBe('waiting');
  release();
  await expect.poll(() => link.state.status).toBe('idle');

  relay.resume();
  link.hold();
  await link.connect();
  writeFileSync(user.knownHostsFile, '');
  relay.cut();
  await expect.poll(() => link.state).toMatchObject({ status: 'failed', cause: { code: 'host-key-unknown' } });
});

test('keep-alives find a link that has gone silent', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { relay, link } = await setUp({ ServerAliveInterval: '1', ServerAliveCountMax: '1' });
  const session = await link.openSession(cat);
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
  expect((await exec(await user.link('host'), 'sleep 3; echo alive')).stdout).toBe('alive\n');
});

test('a probe on waking spares a live link and ends a dead one', async () => {
  const { relay, user, link } = await setUp({ ServerAliveInterval: '0' });
  const session = await link.openSession(cat);
  await user.pool.probe();
  expect(link.state.status).toBe('connected');
  relay.stall();
  await user.pool.probe();
  expect((await failureOf(session.exit)).code).toBe('connection-lost');
});
