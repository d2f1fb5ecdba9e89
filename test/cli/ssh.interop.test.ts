import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { startOurServer } from '../support/our-server.ts';
import { freePort } from '../support/peer.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';

const home = scratch('home');
let sshd: Sshd;
let config: string;
beforeAll(async () => {
  sshd = await startSshd({ config: ['Subsystem shout /usr/bin/tr a-z A-Z'] });
  config = sshd.addTo(home, 'host');
});

test.each([
  [['host', 'echo', 'two', 'words', '-n;', 'echo err >&2; exit 9'], ''],
  [['-T', 'host'], 'echo from input; exit 4'],
  [['-n', 'host', 'cat'], 'never read'],
  [['-s', 'host', 'shout'], 'quiet'],
  [['-q', '-tt', 'host', 'test -t 1 && echo terminal'], ''],
  [['-C', '-c', 'aes256-ctr', '-m', 'hmac-sha2-512', 'host', '--', 'seq 3'], ''],
  [['-o', 'RemoteCommand=echo set', 'host'], ''],
])('ssh %j gives what OpenSSH’s gives', async (args, input) => {
  const { status, stdout, stderr } = spawnSync('ssh', ['-F', config, ...args], { input, encoding: 'utf8' });
  expect(await runCli(['ssh', ...args], { home, input })).toMatchObject({ status, stdout, stderr });
});

test('binary data passes unchanged in both directions', async () => {
  const input = randomBytes(20_000_000);
  const { bytes, status } = await runCli(['ssh', 'host', 'cat'], { home, input });
  expect([status, bytes.equals(input)]).toEqual([0, true]);
});

test('it ends with the command, though its input stays open', async () => {
  expect(await startCli(['ssh', 'host', 'echo done'], { home }).finished).toMatchObject({
    status: 0,
    stdout: 'done\n',
  });
});

test('a first visit on a terminal: the key, the password, a shell that resizes, and the terminal restored', async () => {
  const cli = startCli(['ssh', '-p', `${sshd.port}`, '-l', sshd.user, '127.0.0.1'], { pty: true });
  await cli.waitFor('(yes/no/[fingerprint])? ');
  cli.type('yes\r');
  await cli.waitFor('password: ');
  cli.type(`${sshd.password}\r`);
  await cli.waitFor('deploy@test:~');
  cli.resize(101, 33);
  // The program that is to be interrupted says the word itself: a shell mishandles Ctrl+C while it is starting one.
  cli.type('until [ "$(stty size)" = "33 101" ]; do sleep 0.05; done; cat - /dev/tty <<<re""sized\r');
  await cli.waitFor('resized');
  cli.type('\x03');
  await cli.waitFor('deploy@test:~');
  cli.type('exit 3\r');
  const result = await cli.finished;
  expect(result).toMatchObject({ status: 3, terminalRestored: true });
  expect(result.stdout).not.toContain(sshd.password);
});

test('~B sends a break', async () => {
  const server = await startOurServer({
    shell({ stdout, onBreak }) {
      stdout.write('console');
      return new Promise((resolve) => onBreak((milliseconds) => resolve(milliseconds / 100)));
    },
  });
  onTestFinished(server.close);
  const cli = startCli(['ssh', ...server.flags, '127.0.0.1'], { pty: true });
  await cli.waitFor('console');
  cli.type('~B');
  expect((await cli.finished).status).toBe(10);
});

test('~. leaves a connection that hangs', async () => {
  const relay = await startRelay(sshd.port);
  sshd.addTo(home, 'hanging', { through: relay.port });
  const cli = startCli(['ssh', 'hanging'], { home, pty: true });
  await cli.waitFor('deploy@test:~');
  relay.stall();
  cli.type('\r~.');
  expect(await cli.finished).toMatchObject({
    status: 255,
    terminalRestored: true,
    stdout: expect.stringContaining('was closed'),
  });
});

test('a lost connection keeps the output so far, and exits with 255', async () => {
  const relay = await startRelay(sshd.port);
  sshd.addTo(home, 'lossy', { through: relay.port });
  const cli = startCli(['ssh', 'lossy', 'echo so far; sleep 30'], { home });
  await cli.waitFor('so far');
  relay.cut();
  expect(await cli.finished).toMatchObject({
    status: 255,
    stdout: 'so far\n',
    stderr: 'hawser: The connection to lossy was lost.\n',
  });
});

test('SSH_ASKPASS answers, and with nobody to ask the reason is given', async () => {
  const askpass = join(scratch(), 'askpass');
  writeFileSync(askpass, `#!/bin/sh\necho '${sshd.password}'\n`, { mode: 0o755 });
  const args = ['ssh', '-o', 'PubkeyAuthentication=no', 'host', 'echo in'];
  expect((await runCli(args, { home, env: { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force' } })).stdout).toBe(
    'in\n',
  );
  expect(await runCli(args, { home })).toMatchObject({ status: 255, stderr: expect.stringContaining('SSH_ASKPASS') });
});

test('-v logs each step on standard error', async () => {
  const { stdout, stderr } = await runCli(['ssh', '-v', '-o', 'ControlMaster=auto', 'host', 'echo out'], { home });
  expect(stdout).toBe('out\n');
  for (const step of [
    'does not act on: ControlMaster',
    'Connecting to',
    'identifies as SSH-2.0-OpenSSH',
    'Agreed on',
    'Logged in as deploy',
  ])
    expect(stderr).toContain(step);
});

test('its own failures are one line and status 255', async () => {
  for (const args of [
    ['-p', `${await freePort()}`, '127.0.0.1'],
    ['host', 'kill -9 $$'],
    [],
    ['-O', 'check', 'host'],
  ]) {
    expect(await runCli(['ssh', ...args], { home })).toMatchObject({
      status: 255,
      stdout: '',
      stderr: expect.stringMatching(/^hawser: .+\n$/),
    });
  }
});
