import { once } from 'node:events';
import { appendFileSync, cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { HostRecord } from '../../../core/app/features/run/host-record.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { Snippets } from '../../../core/store/snippets.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { runOnMany } from '../../../library/hawser.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { freePort } from '../../support/peer.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, startSshd } from '../../support/sshd.ts';

const home = process.env.HOME;
const names = (stem: string, count: number) => Array.from({ length: count }, (_, index) => `${stem}-${index}`);
const parsed = (stdout: string) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const remoteLines = (file: string) =>
  existsSync(join(sshd.home, file)) ? readFileSync(join(sshd.home, file), 'utf8').trim().split('\n') : [];
let sshd;

/** Aliases with the same settings would share one login, and so would not stand for different hosts. */
const OWN_LOGIN = `UserKnownHostsFile ${home}/.ssh/known_hosts ${home}/.ssh/%n.known_hosts`;

/** Each alias tells the command its own name. */
function addHosts(aliases: string[], options = {}, server = sshd) {
  for (const alias of aliases)
    server.addTo(home, alias, {
      trusted: alias === aliases[0],
      ...options,
      lines: [`SetEnv NAME=${alias}`, ...(options.lines ?? []), OWN_LOGIN],
    });
  return aliases;
}

beforeAll(async () => {
  sshd = await startSshd({ config: ['AcceptEnv NAME', 'KexAlgorithms ecdh-sha2-nistp256'] });
  addHosts(names('web', 180));
});

test('200 hosts with some down: a line for each, each command run once, and a failing status', {
  tags: 'release',
  timeout: 180_000,
}, async () => {
  const junk = createServer((socket) => socket.on('error', () => {}).end('220 mail ESMTP\r\n'));
  await once(junk.listen(0, '127.0.0.1').unref(), 'listening');
  const down = [
    ...addHosts(names('off', 15), { through: await freePort() }),
    ...addHosts(names('mail', 5), { through: junk.address().port }),
  ];
  const up = names('web', 180);
  const hosts = up.flatMap((name, index) => (index % 9 === 0 ? [down[index / 9], name] : name));
  const command = 'echo $NAME >> ran; echo out $NAME; echo err >&2; [ $NAME != web-7 ]';
  const { status, stdout, stderr } = await runCli(['run', '--hosts', hosts.join(), '--json', '--', command], { home });

  expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
  const lines = parsed(stdout);
  expect(lines).toHaveLength(200);
  expect(Object.fromEntries(lines.map((line) => [line.host, line]))).toEqual(
    Object.fromEntries([
      ...up.map((host) => [
        host,
        { host, exitCode: host === 'web-7' ? 1 : 0, stdout: `out ${host}\n`, stderr: 'err\n', error: null },
      ]),
      ...down.map((host) => [
        host,
        { host, exitCode: null, stdout: '', stderr: '', error: expect.stringMatching(/refused|not an SSH/) },
      ]),
    ]),
  );
  expect(remoteLines('ran').sort()).toEqual(up.sort());
});

test('silent hosts hold up no other even one at a time, the limit holds, and Ctrl+C reports the rest', async () => {
  const relay = await startRelay(sshd.port);
  onTestFinished(() => relay.stop());
  relay.stall();
  const [slow, dead] = addHosts(['slow', 'dead'], { through: relay.port, lines: ['ConnectTimeout 600'] });
  const command = 'mkdir lock && echo alone && rmdir lock';
  const cli = startCli(
    ['run', `--hosts=${slow},web-0,${dead},web-1,web-2`, '--concurrency=1', '--json', '--', command],
    { home },
  );
  // A host that is slow to answer gives up its turn, so they may end in any order.
  for (const _host of names('web', 3)) await cli.waitFor('alone');
  cli.child.kill('SIGINT');
  const { status, stdout } = await cli.finished;
  expect(status).toBe(130);
  expect(
    parsed(stdout)
      .map(({ host, stdout, error }) => `${host}: ${error ?? stdout.trim()}`)
      .sort(),
  ).toEqual([
    'dead: Stopped before the command was sent.',
    'slow: Stopped before the command was sent.',
    ...names('web', 3).map((name) => `${name}: alone`),
  ]);
});

test('as many run at once as the limit allows, and no more', async () => {
  const command =
    'echo in >> gate; echo here; until [ $(grep -c in gate) -ge 3 ]; do sleep 0.02; done; echo out >> gate';
  const results = await runOnMany(names('web', 7), command, { concurrency: 3 });
  expect(results.map(({ exitCode }) => exitCode)).toEqual(Array(7).fill(0));
  let inside = 0;
  expect(Math.max(...remoteLines('gate').map((line) => (inside += line === 'in' ? 1 : -1)))).toBe(3);
});

test('a group runs with its inner groups, and lines stream with their host in front and controls spelled out', async () => {
  const saved = new SavedHosts(thisMachine());
  const groups = [['Shop'], ['Shop', 'Europe'], ['Shopping']];
  for (const [index, group] of groups.entries())
    await saved.save({ name: `s${index}`, group, destination: { host: `web-${index}`, options: [] } });
  const command = String.raw`echo first; until [ -e go ]; do sleep 0.02; done; printf 'a\033[2J\nno end'; echo oops >&2; [ $NAME = web-0 ]`;
  const cli = startCli(['run', '--group', 'Shop', '--', command], { home });
  await cli.waitFor('s1: first\n');
  writeFileSync(join(sshd.home, 'go'), '');
  const { status, stdout, stderr } = await cli.finished;
  expect(status).toBe(1);
  expect(stdout.trimEnd().split('\n').sort()).toEqual(
    ['s0', 's1'].flatMap((host) => [`${host}: a\\x1b[2J`, `${host}: first`, `${host}: no end`]),
  );
  expect(stderr.trimEnd().split('\n').sort()).toEqual([
    'hawser: 1 of 2 failed.',
    'hawser: s1: The command exited with status 1.',
    's0: oops',
    's1: oops',
  ]);
});

test('output past the limit is dropped and marked as truncated, while the command runs to its end', async () => {
  const command = String.raw`yes | head -c 3000000; printf '\302\233' >&2`;
  const { status, stdout } = await runCli(['run', '--hosts', 'web-0,web-0', '--json', '--', command], { home });
  expect(status).toBe(0);
  expect(stdout).toContain('"stderr":"\\u009b"');
  expect(parsed(stdout)).toEqual([
    { host: 'web-0', exitCode: 0, stdout: 'y\n'.repeat(500_000), stderr: '\x9b', error: null, truncated: true },
  ]);
});

test.each([
  [['--', 'true'], 'Give either --hosts or --group'],
  [['--hosts', 'web-0', '--group', 'Shop', '--', 'true'], 'Give either --hosts or --group'],
  [['--hosts', ',', '--', 'true'], 'no host'],
  [['--hosts', 'web-0'], 'Give a command'],
  [['--hosts', 'web-0', '--concurrency', '0', '--', 'true'], 'from 1 to 256'],
  [['--group', 'Nowhere', '--', 'true'], 'Nowhere'],
])('hawser run %j is refused', async (args, cause) => {
  expect(await runCli(['run', ...args], { home })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
});

test('a command that times out or loses its connection keeps its output, and is not sent again', async () => {
  const relay = await startRelay(sshd.port);
  addHosts(['cut'], { through: relay.port });
  const command = 'echo $NAME >> once; echo begun; exec sleep 30';
  const [cut] = await runOnMany(['cut'], command, { onOutput: relay.cut });
  expect(cut).toMatchObject({ started: true, exitCode: null, stdout: 'begun\n', error: { code: 'connection-lost' } });
  expect([relay.connections(), remoteLines('once')]).toEqual([1, ['cut']]);
  const [slow] = await runOnMany(['web-0'], command, { timeoutSeconds: 0.3 });
  expect(slow).toMatchObject({ exitCode: null, error: { code: 'timeout' } });
});

test('a command that is stopped is sent SIGTERM', async () => {
  const plain = await startSshd({ unprivileged: true });
  // However slow the first host is to answer, it keeps its turn.
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const stop = new AbortController();
  const command = 'trap "touch ended; exit" TERM; echo ready; sleep 30 & wait';
  const options = { signal: stop.signal, onOutput: () => stop.abort(), concurrency: 1 };
  const results = await runOnMany([...addHosts(['plain'], {}, plain), 'web-0'], command, options);
  expect(results.map(({ started, error }) => `${started} ${error.code}`)).toEqual([
    'true cancelled',
    'false cancelled',
  ]);
  await expect.poll(() => existsSync(join(plain.home, 'ended'))).toBe(true);
});

test('a busy server is tried again', async () => {
  const relay = await startRelay(sshd.port);
  relay.tamper((chunk, direction) =>
    direction === 'down' && relay.connections() < 3 ? Buffer.from('Exceeded MaxStartups\r\n') : chunk,
  );
  const [result] = await runOnMany(addHosts(['busy'], { through: relay.port }), 'true');
  expect([result.exitCode, relay.connections()]).toEqual([0, 3]);
});

test('questions come one at a time, and a key that all hosts share is asked about once', async () => {
  const key = keygen(join(scratch(), 'key'), { passphrase: 'secret', args: ['-a', '1'] });
  sshd.authorize(publicLine(key));
  const config = join(scratch(), 'config');
  const shared = `HostName 127.0.0.1\nPort ${sshd.port}\nUser ${sshd.user}\n${OWN_LOGIN}\n`;
  appendFileSync(config, `Host key-*\nIdentityFile ${key}\nHost *\n${shared}`);
  const asked = [];
  let open = 0;
  const answering = (kind, answer) => async () => {
    asked.push(`${kind} ${++open}`);
    // As long as a login takes, in which the other hosts come to their questions.
    await runOnMany(['web-0'], 'true');
    open--;
    return answer;
  };
  const answers = { passphrase: answering('passphrase', 'secret'), password: answering('password', sshd.password) };
  const results = await runOnMany([...names('key', 6), ...names('typed', 3)], 'true', { configFile: config, answers });
  expect(results.map(({ exitCode }) => exitCode)).toEqual(Array(9).fill(0));
  expect(asked.sort()).toEqual(['passphrase 1', ...Array(3).fill('password 1')]);
});

test('the app groups by all of the output, also past the cap, and previews its last lines', () => {
  const viewOf = (...chunks: string[]) => {
    const record = new HostRecord('host', 40);
    for (const chunk of chunks) record.add('stdout', Buffer.from(chunk));
    record.end({ started: true, exitCode: 0 });
    return record.view();
  };
  const start = 'x\n'.repeat(20);
  expect(viewOf(start, 'a').resultKey).toBe(viewOf(`${start}a`).resultKey);
  expect(viewOf(start, 'a').resultKey).not.toBe(viewOf(start, 'b').resultKey);
  expect(viewOf(start, 'a')).toMatchObject({
    preview: { stdout: 'x\n'.repeat(10) },
    more: true,
    truncated: true,
    bytes: 41,
  });
  expect(viewOf('\x1b[31mred\x1b[0m\x07')).toMatchObject({ preview: { stdout: 'red\\x07' }, more: false });
});

test('progress output is shown as a terminal would leave it, by the command and by the app', async () => {
  const printed =
    ' 10%\r 50%\r100%\r\r\n\x1b[1mbold\x1b(B\x1b[m\n\x1b[?25lwait |\b/\b-\b \bover\x1b[?25h\nold\x1b[1G\x1b[0Knew\r';
  const lines = ['100%', 'bold', 'wait over', 'new'];
  writeFileSync(join(sshd.home, 'progress'), printed);
  const { stdout } = await startCli(['run', '--hosts', 'web-0', '--', 'cat progress'], { home }).finished;
  expect(stdout).toBe(lines.map((line) => `web-0: ${line}\n`).join(''));
  const record = new HostRecord('web-0', 1000);
  record.add('stdout', Buffer.from(printed));
  expect(record.output().stdout).toBe(lines.join('\n'));
});

test('the first release’s snippets open', async () => {
  const folder = scratch();
  cpSync('test/fixtures/store/v1/snippets.json', join(folder, 'snippets.json'));
  const snippets = new Snippets({ ...thisMachine(), env: { HAWSER_HOME: folder } });
  expect(await new Promise((resolve) => onTestFinished(snippets.watch(resolve)))).toEqual([
    { name: 'Disk space', command: 'df -h /\nuptime' },
  ]);
});
