import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { closePools, exec, failureOf, newUser } from '../../support/login.ts';
import { startRelay } from '../../support/relay.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';

let sshd: Sshd;
beforeAll(async () => {
  // OpenSSH passes no signal to a session of root's.
  sshd = await startSshd({ unprivileged: true, config: ['AcceptEnv GREETING FROM_*'] });
});
afterEach(closePools);

async function connectionTo(server = sshd, { through = server.port, options = {}, env = {} } = {}) {
  const user = newUser({ env });
  server.addTo(user.home, 'host', { through });
  return user.connection('host', options);
}

const command = (line: string) => ({ program: { kind: 'exec', command: line } });

function watch(session) {
  let seen = '';
  session.on('data', (chunk) => (seen += chunk));
  return () => seen;
}

test('a command gets its input and EOF, and its outputs and status come back apart', async () => {
  expect(await exec(await connectionTo(), 'tr a-z A-Z; echo bad >&2; exit 42', 'quiet')).toMatchObject({
    stdout: 'QUIET',
    stderr: 'bad\n',
    exit: { kind: 'status', status: 42 },
  });
});

test('a signal reaches the command, and its death by one is reported', async () => {
  const session = await (await connectionTo()).openSession(command('echo ready; exec sleep 60'));
  await once(session, 'data');
  session.sendSignal('TERM');
  expect(await session.exit).toMatchObject({ kind: 'signal', signal: 'TERM', coreDumped: false });
});

test('a shell runs on a terminal that resizes, with SendEnv and SetEnv', async () => {
  const connection = await connectionTo(sshd, {
    options: { SetEnv: 'GREETING="good day"', SendEnv: 'FROM_*' },
    env: { FROM_HERE: 'é' },
  });
  const session = await connection.openTerminal({ size: { columns: 100, rows: 30 } });
  const seen = watch(session);
  session.write('echo "[$(stty size) $TERM $GREETING $FROM_HERE]"\r');
  await expect.poll(seen).toContain('[30 100 xterm-256color good day é]');
  session.resize({ columns: 61, rows: 17 });
  session.write('echo "[$(stty size)]"; exit 7\r');
  expect(await session.exit).toEqual({ kind: 'status', status: 7 });
  await expect.poll(seen).toContain('[17 61]');
});

test('RemoteCommand runs in place of the shell, and without a terminal where the server allows none', async () => {
  const connection = await connectionTo(await startSshd({ config: ['PermitTTY no'] }), {
    options: { RemoteCommand: 'echo on %n' },
  });
  const session = await connection.openTerminal({ size: { columns: 80, rows: 24 } });
  expect([session.hasTerminal, await text(session)]).toEqual([false, 'on host\n']);
});

test('a subsystem that the server lacks is refused by name, and the connection goes on', async () => {
  const connection = await connectionTo();
  const error = await failureOf(connection.openSession({ program: { kind: 'subsystem', name: 'netconf' } }));
  expect(error).toMatchObject({ code: 'request-refused', message: 'host refused to start the netconf subsystem.' });
  expect((await exec(connection, 'echo on')).stdout).toBe('on\n');
});

test('no output is lost when the command exits before anything is read', async () => {
  const session = await (await connectionTo()).openSession(command('seq 30000; seq 20000 >&2; exit 5'));
  expect(await session.exit).toEqual({ kind: 'status', status: 5 });
  const lines = (count) => `${Array.from({ length: count }, (_, index) => index + 1).join('\n')}\n`;
  expect(await text(session)).toBe(lines(30_000));
  expect(await text(session.stderr)).toBe(lines(20_000));
});

test('a reader that stops holds back its own command only, and gets every byte later', async () => {
  const relay = await startRelay(sshd.port);
  const connection = await connectionTo(sshd, { through: relay.port });
  const session = await connection.openSession(command('head -c 30000000 /dev/zero; touch finished'));
  await expect.poll(() => relay.passed.down).toBeGreaterThan(500_000);
  for (let round = 0; round < 5; round++) expect((await exec(connection, `echo ${round}`)).stdout).toBe(`${round}\n`);
  expect(relay.passed.down).toBeLessThan(1_000_000);
  expect(existsSync(join(sshd.home, 'finished'))).toBe(false);
  let length = 0;
  for await (const chunk of session) length += chunk.length;
  expect(length).toBe(30_000_000);
});

test('Ctrl+C stops `yes` behind a slow reader with little left to draw', async () => {
  const session = await (await connectionTo()).openSession({
    ...command('exec yes'),
    terminal: { type: 'xterm', columns: 80, rows: 24 },
  });
  await once(session, 'readable');
  session.write('\x03');
  expect((await text(session)).length).toBeLessThan(2_000_000);
  expect(await session.exit).toMatchObject({ kind: 'signal', signal: 'INT' });
});

test('a write that the command never reads fails rather than hangs', async () => {
  const session = await (await connectionTo()).openSession(command('head -c 1 >/dev/null'));
  const error = await new Promise((resolve) => session.write(Buffer.alloc(20_000_000), resolve));
  expect(error).toMatchObject({ code: 'closed' });
});

test('a packet altered on the way ends that connection, and no other', async () => {
  const relay = await startRelay(sshd.port);
  const [damaged, sound] = [await connectionTo(sshd, { through: relay.port }), await connectionTo()];
  const [first, second] = await Promise.all(
    [damaged, sound].map((connection) => connection.openSession(command('cat'))),
  );
  relay.tamper((chunk, direction) => (direction === 'down' ? chunk.fill(chunk.at(-1) ^ 1, chunk.length - 1) : chunk));
  for (const session of [first, second]) session.end('hello');
  expect(await failureOf(first.exit)).toMatchObject({
    code: 'connection-lost',
    message: expect.stringContaining('integrity check'),
  });
  expect(await text(second)).toBe('hello');
});
