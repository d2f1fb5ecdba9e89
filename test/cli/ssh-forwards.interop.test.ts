import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { startSshd } from '../support/sshd.ts';
import { curl, dial, exchange, startLateEcho, startService, startWebServer } from '../support/targets.ts';

const home = scratch('home');
const ssh = (args, input = undefined) => runCli(['ssh', ...args], { home, input });
let sshd;
let config;
let echo;
let web;
beforeAll(async () => {
  [sshd, echo, web] = await Promise.all([startSshd(), startLateEcho(), startWebServer('a page')]);
  config = sshd.addTo(home, 'host');
});

async function pickedPort(cli, words) {
  const find = () => new RegExp(`Allocated port (\\d+) for ${words}`).exec(cli.stderr())?.[1];
  await expect.poll(find).toBeDefined();
  return Number(find());
}

test('-N carries -L, -R, -D and the forwards of the config until it is told to stop', async () => {
  const socket = join(home, 'echo.sock');
  sshd.addTo(home, 'configured', { lines: [`LocalForward ${socket} 127.0.0.1:${echo.port}`] });
  const to = `0:127.0.0.1:${echo.port}`;
  const cli = startCli(['ssh', '-N', '-L', to, '-R', to, '-D', '0', 'configured'], { home });
  for (const place of [await pickedPort(cli, 'local forward to 127'), await pickedPort(cli, 'remote'), socket]) {
    expect(String(await exchange(place, 'hello'))).toBe('hello');
  }
  const proxy = `socks5h://127.0.0.1:${await pickedPort(cli, 'local forward to socks')}`;
  expect((await curl('-x', proxy, `http://localhost:${web.port}/`)).body).toBe('a page');
  cli.child.kill('SIGTERM');
  expect((await cli.finished).status).toBe(0);
});

test('-N fails when the connection is lost', async () => {
  const relay = await startRelay(sshd.port);
  sshd.addTo(home, 'far', { through: relay.port });
  const cli = startCli(['ssh', '-N', '-D', '0', 'far'], { home });
  await pickedPort(cli, 'local');
  relay.cut();
  expect(await cli.finished).toMatchObject({ status: 255, stderr: expect.stringMatching(/hawser: .*far/) });
});

test('a connection that is open when the command ends is waited for', async () => {
  const cli = startCli(['ssh', '-L', `0:127.0.0.1:${echo.port}`, 'host', 'read _; echo over; exit 3'], { home });
  const client = dial(await pickedPort(cli, 'local'));
  await expect.poll(() => echo.sockets.size).toBe(1);
  cli.type('\n');
  await cli.waitFor('over');
  const data = randomBytes(3_000_000);
  expect((await buffer(client.end(data))).equals(data)).toBe(true);
  expect((await cli.finished).status).toBe(3);
});

test('a forward that cannot start is a warning, or fatal with ExitOnForwardFailure', async () => {
  const args = ['-L', `${web.port}:localhost:1`, 'host', 'echo ran'];
  const stderr = expect.stringContaining(`Port ${web.port} is already in use`);
  expect(await ssh(args)).toMatchObject({ status: 0, stdout: 'ran\n', stderr });
  expect(await ssh(['-o', 'ExitOnForwardFailure=yes', ...args])).toMatchObject({ status: 255, stdout: '', stderr });
});

test('-g warns of who can connect', async () => {
  // The port is taken, so nothing ever listens beyond loopback.
  const { stderr } = await ssh([
    '-g',
    '-o',
    'ExitOnForwardFailure=yes',
    '-L',
    `${web.port}:localhost:1`,
    'host',
    'true',
  ]);
  expect(stderr).toContain('anyone who can reach this computer gets to localhost:1 as seen from host');
});

test('-W passes on the end of either direction, and serves OpenSSH as a ProxyCommand', async () => {
  const data = randomBytes(3_000_000);
  const { status, bytes } = await ssh(['-W', `127.0.0.1:${echo.port}`, 'host'], data);
  expect([status, bytes.equals(data)]).toEqual([0, true]);

  let heard;
  const service = await startService((socket) => (heard = buffer(socket.end('bye'))));
  const cli = startCli(['ssh', '-W', `127.0.0.1:${service.port}`, 'host'], { home });
  await once(cli.child.stdout, 'end');
  cli.child.stdin.end('last words');
  expect([String(await heard), await cli.finished]).toMatchObject(['last words', { status: 0, stdout: 'bye' }]);

  const proxy = `ProxyCommand=env HOME=${home} ${process.execPath} dist/cli/hawser.cjs ssh -W %h:%p host`;
  const { stdout } = await promisify(execFile)('ssh', ['-n', '-F', config, '-o', proxy, 'host', 'echo through']);
  expect(stdout).toBe('through\n');
});

test.each([
  [['-f', '-N', 'host'], 255, 'no flag -f: it does not go into the background'],
  [['-w', '0', 'host'], 255, 'no flag -w'],
  [['-W', 'localhost', 'host'], 255, '-W takes host:port'],
  [['-W', 'localhost:1', '-D', '0', 'host'], 255, 'no other forward'],
  [['-M', 'host', 'true'], 0, 'The flag -M has no effect'],
])('ssh %j is refused or warned of', async (args, status, words) => {
  expect(await ssh(args)).toMatchObject({ status, stderr: expect.stringContaining(words) });
});
