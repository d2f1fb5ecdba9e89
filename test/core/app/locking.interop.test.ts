import { afterEach, beforeAll, expect, test } from 'vitest';
import { closePools, newUser } from '../../support/login.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd();
});
afterEach(closePools);

async function loggedInThroughGate() {
  const user = newUser();
  sshd.addTo(user.home, 'gate');
  sshd.addTo(user.home, 'web', { lines: ['ProxyJump gate'] });
  const [web, gate] = [await user.connection('web'), await user.connection('gate')];
  const closeTab = web.acquire().release;
  await web.connect();
  return { pool: user.pool, closeTab, web, statuses: () => [web.state.status, gate.state.status] };
}

test('locking closes a login that nothing uses, and that of its jump host', async () => {
  const { pool, closeTab, statuses } = await loggedInThroughGate();
  closeTab();
  pool.lock();
  await expect.poll(statuses, { timeout: 5000 }).toEqual(['idle', 'idle']);
});

test('a login that is in use outlasts the lock, and closes with its last user', async () => {
  const { pool, closeTab, web, statuses } = await loggedInThroughGate();
  const client = await web.connect();
  pool.lock();
  expect(await web.connect()).toBe(client);
  closeTab();
  await expect.poll(statuses, { timeout: 5000 }).toEqual(['idle', 'idle']);
});
