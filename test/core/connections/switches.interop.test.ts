/** Switches that answer requests late, oddly or never, and that `ssh` can use. */
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import type { Session } from '../../../core/ssh/session-types.ts';
import { runCli } from '../../support/cli.ts';
import { closePools, connectionTo, exec, failureOf } from '../../support/login.ts';
import { startAppliance } from '../../support/other-servers.ts';
import { findProgram } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';

const size = { columns: 80, rows: 24 };
const sftp = findProgram('sftp-server');

afterEach(async () => {
  vi.useRealTimers();
  await closePools();
});

async function homeFor(settings: Record<string, unknown>) {
  const [home, server] = [scratch('home'), await startAppliance(settings)];
  server.addTo(home, 'switch');
  return { home, server };
}

describe('a switch that never answers a request', () => {
  test.each([
    [['ssh', '-tt', 'switch'], 'switch> show\n'],
    [['ssh', 'switch', 'echo version'], 'version\n'],
    [['ssh', 'switch', 'cat'], 'show\n'],
    [['ssh', 'switch', 'true'], ''],
    [['run', '--hosts', 'switch', '--', 'echo version'], 'switch: version\n'],
  ])('runs hawser %j', async (args, stdout) => {
    const { home } = await homeFor({ neverAnswers: true });
    expect(await runCli(args, { home, input: 'show\n' })).toMatchObject({ status: 0, stdout, stderr: '' });
  });

  test('gives the app a terminal', async () => {
    const session = await (await connectionTo(await startAppliance({ neverAnswers: true }))).openTerminal({ size });
    session.write('show\n');
    expect([session.hasTerminal, await text(session)]).toEqual([true, 'switch> show\n']);
  });

  test('serves SFTP', async () => {
    const { home, server } = await homeFor({ neverAnswers: true, sftp });
    fs.writeFileSync(`${home}/config.txt`, 'hostname core');
    expect(await runCli(['cp', 'config.txt', 'switch:'], { home })).toMatchObject({ status: 0, stderr: '' });
    expect(fs.readFileSync(`${server.home}/config.txt`, 'utf8')).toBe('hostname core');
  });
});

test('a refusal of a variable, which wanted no answer, is not taken for a refusal of the command', async () => {
  const { home } = await homeFor({ refusesEnvAloud: true });
  const args = ['ssh', '-o', 'SetEnv=A=1 B=2', 'switch', 'echo version'];
  expect(await runCli(args, { home })).toMatchObject({ status: 0, stdout: 'version\n' });
});

describe('keep-alives that the user did not ask for', () => {
  test('do not reach an unknown server as global requests while a terminal is open', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const server = await startAppliance({ hangsUpOnGlobalRequest: true });
    const connection = await connectionTo(server);
    connection.acquire();
    const session = await connection.openTerminal({ size });
    vi.advanceTimersByTime(60_000);
    session.write('show\n');
    expect(await text(session)).toBe('switch> show\n');
    expect(server.events().filter((event) => event.startsWith('global'))).toEqual([]);
  });

  async function terminalOn(settings: Record<string, unknown>, { reconnect = true } = {}) {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const server = await startAppliance({ hangsUpOnGlobalRequest: true, ...settings });
    const connection = await connectionTo(server);
    connection.acquire({ reconnect });
    const probes = () => server.events().filter((event) => event === 'unknown request').length;
    return { connection, probes, session: await connection.openTerminal({ size }) };
  }

  /** The fake intervals pass at once, so no reply can arrive between them. */
  const passSilentMinutes = () => vi.advanceTimersByTime(120_000);

  async function expectWorking(session: Session) {
    session.write('show\n');
    expect(await text(session)).toBe('switch> show\n');
  }

  test('measure the latency to an unknown server on a terminal’s channel', async () => {
    const { connection, session } = await terminalOn({});
    await expect.poll(() => connection.state.latency).toBeGreaterThan(0);
    await expectWorking(session);
  });

  test('end a silent connection to an unknown server that has a terminal', async () => {
    const { connection, session } = await terminalOn({});
    await expect.poll(() => connection.state.latency).toBeGreaterThan(0);
    passSilentMinutes();
    expect((await failureOf(session.exit)).message).toContain('has not answered for 45 s');
  });

  test('do not end it once that terminal is closed', async () => {
    const { connection, session } = await terminalOn({});
    await expect.poll(() => connection.state.latency).toBeGreaterThan(0);
    await once(session.destroy(), 'close');
    passSilentMinutes();
    expect(connection.state.status).toBe('connected');
  });

  test.each([
    ['a switch that ignores them', { unknownRequest: 'ignore' }, true, 1],
    ['a switch that answers no request', { neverAnswers: true, unknownRequest: 'hang up' }, true, 0],
    ['a connection that would not be restored', { unknownRequest: 'hang up' }, false, 0],
  ])('leave a terminal working on %s', async (_, settings, reconnect, sent) => {
    const { session, probes } = await terminalOn(settings, { reconnect });
    passSilentMinutes();
    await expectWorking(session);
    expect(probes()).toBe(sent);
  });

  test('are not sent on a terminal again to a switch that hung up on the first', async () => {
    const { connection, session, probes } = await terminalOn({ unknownRequest: 'hang up' });
    expect((await failureOf(session.exit)).code).toBe('connection-lost');
    const next = await connection.openTerminal({ size });
    passSilentMinutes();
    await expectWorking(next);
    expect(probes()).toBe(1);
  });

  test('are tried on a file session, and given up after two hang-ups', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const server = await startAppliance({ hangsUpOnGlobalRequest: true, sftp });
    const connection = await connectionTo(server);
    connection.acquire();
    const survived = [];
    for (let round = 0; round < 3; round++) {
      const files = await connection.openFiles();
      vi.advanceTimersByTime(15_000);
      await setImmediate();
      survived.push(await files.stat(server.home).then(Boolean, () => false));
    }
    expect(survived).toEqual([false, false, true]);
  });
});

describe('a second session on one connection', () => {
  async function withTerminal(secondSession: string) {
    const connection = await connectionTo(await startAppliance({ secondSession }));
    return { connection, terminal: await connection.openTerminal({ size }) };
  }

  test('that is ignored gets a login of its own', async () => {
    const { connection } = await withTerminal('ignore');
    expect((await exec(connection, 'echo version')).stdout).toBe('version\n');
  });

  test('is not asked for again of a switch that hung up on it', async () => {
    const { connection } = await withTerminal('hang up');
    expect((await failureOf(exec(connection, 'true'))).code).toBe('connection-lost');
    const terminal = await connection.openTerminal({ size });
    expect([(await exec(connection, 'echo version')).stdout, terminal.destroyed]).toEqual(['version\n', false]);
  });
});
