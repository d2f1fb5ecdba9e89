import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseForward } from '../../../core/openssh/forwards.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { readExactly } from '../../../core/system/read-exactly.ts';
import { startForward } from '../../../core/tunnels/forward.ts';
import { listeningPorts, parseListeners } from '../../../core/tunnels/listening-ports.ts';
import { dialFromServer, listenOnServer } from '../../../core/tunnels/server-ends.ts';
import { Tunnel } from '../../../core/tunnels/tunnel.ts';
import { closePools, connectionTo, exec, failureOf, newUser } from '../../support/login.ts';
import { startDropbear } from '../../support/other-servers.ts';
import { freePort } from '../../support/peer.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';
import { curl, dial, exchange, startLateEcho, startService, startWebServer } from '../../support/targets.ts';

const machine = thisMachine();
const folder = scratch('sockets');
let sshd;
let connection;
/** Its server forwards only to the name localhost, and listens nowhere. */
let strict;
let echo;
let web;
beforeAll(async () => {
  sshd = await startSshd();
  connection = await connectionTo(sshd);
  strict = await connectionTo(await startSshd({ config: ['PermitOpen localhost:*', 'AllowTcpForwarding local'] }));
  [echo, web] = await Promise.all([startLateEcho(), startWebServer('a page'), startLateEcho(join(folder, 'echo'))]);
});
afterAll(closePools);

async function forward(kind, text, on = connection) {
  const failures = [];
  const active = await startForward(on, parseForward(kind, text), { machine, onFailure: (one) => failures.push(one) });
  onTestFinished(active.close);
  return { ...active, failures, place: active.bound.port ?? active.bound.path };
}

const refuses = (place) =>
  exchange(place, '').then(
    () => false,
    ({ code }) => code === 'ECONNREFUSED' || code === 'ENOENT',
  );

test.each(['local', 'remote'])(
  'a %s forward carries bytes whole between ports and sockets, past a half-close',
  async (kind) => {
    const data = randomBytes(3_000_000);
    for (const [index, target] of [`127.0.0.1:${echo.port}`, join(folder, 'echo')].entries()) {
      for (const listen of ['0', join(folder, `${kind}-${index}`)]) {
        const { place, traffic, close } = await forward(kind, `${listen}:${target}`);
        expect((await exchange(place, data)).equals(data)).toBe(true);
        await expect.poll(() => traffic).toEqual({ open: 0, total: 1, sent: data.length, received: data.length });
        await close();
        expect(await refuses(place)).toBe(true);
      }
    }
  },
);

test('Dropbear forwards both ways', async () => {
  const dropbear = await connectionTo(await startDropbear());
  for (const kind of ['local', 'remote']) {
    const { place } = await forward(kind, `${await freePort()}:127.0.0.1:${web.port}`, dropbear);
    expect(await curl(`http://127.0.0.1:${place}/`)).toMatchObject({ status: 0, body: 'a page' });
  }
});

test('a client may go on sending after the target has finished', async () => {
  let heard;
  const service = await startService((socket) => (heard = buffer(socket.end('bye'))));
  const client = dial((await forward('local', `0:127.0.0.1:${service.port}`)).place);
  await once(client.resume(), 'end');
  client.end('last words');
  expect(String(await heard)).toBe('last words');
});

test.each(['dynamic', 'remote'])('curl gets through a %s SOCKS forward by every version', async (kind) => {
  const { place } = await forward(kind, '0');
  for (const scheme of ['socks4', 'socks4a', 'socks5', 'socks5h']) {
    const host = /[ah]$/.test(scheme) ? 'localhost' : '127.0.0.1';
    expect(await curl('-x', `${scheme}://127.0.0.1:${place}`, `http://${host}:${web.port}/`)).toMatchObject({
      body: 'a page',
    });
  }
});

test('SOCKS passes names on unresolved, and tells a forbidden target from one that refuses', async () => {
  const { place, failures } = await forward('dynamic', '0', strict);
  const get = (scheme, address) => curl('-x', `${scheme}://127.0.0.1:${place}`, `http://${address}/`);
  for (const scheme of ['socks4a', 'socks5h']) expect((await get(scheme, `localhost:${web.port}`)).body).toBe('a page');
  expect((await get('socks5h', `127.0.0.1:${web.port}`)).complaint).toContain('(2)');
  expect((await get('socks5h', `localhost:${await freePort()}`)).complaint).toContain('(5)');
  expect(failures.map(({ code }) => code)).toEqual(['forwarding-forbidden', 'target-refused']);
  expect(failures[1].message).toMatch(/server could not connect to localhost:\d+: Connection refused/);
});

test('junk at the SOCKS port fails that socket alone, and data sent along with a request is kept', async () => {
  const { place, traffic } = await forward('dynamic', '0');
  const port = [echo.port >> 8, echo.port & 255];
  const request = (name, command = 1) =>
    Buffer.of(5, 1, 0, 5, command, 0, 3, name.length, ...Buffer.from(name), ...port);
  const good = dial(place);
  good.write(Buffer.concat([request('localhost'), Buffer.from('early ')]));
  expect([...(await readExactly(good, 12))].slice(0, 4)).toEqual([5, 0, 5, 0]);

  const answer = async (junk) => [...(await exchange(place, junk))].slice(0, 4);
  expect(await answer('GET / HTTP/1.1\r\n\r\n')).toEqual([]);
  expect(await answer(Buffer.of(5, 3, 0))).toEqual([]);
  expect(await answer(Buffer.of(5, 1, 2))).toEqual([5, 255]);
  expect(await answer(request('localhost', 2))).toEqual([5, 0, 5, 7]);
  expect(await answer(request('local\0host'))).toEqual([5, 0, 5, 1]);
  expect(await answer(Buffer.of(4, 1, ...port, 127, 0, 0, 1, ...Buffer.alloc(5000, 65)))).toEqual([]);

  expect(String(await buffer(good.end('and late')))).toBe('early and late');
  expect(traffic.total).toBe(1);
});

test('remote SOCKS keeps to PermitRemoteOpen', async () => {
  const user = newUser();
  sshd.addTo(user.home, 'server', { lines: [`PermitRemoteOpen 127.0.0.1:${web.port}`] });
  const { place, failures } = await forward('remote', '0', await user.connection('server'));
  const get = (port) => curl('-x', `socks5://127.0.0.1:${place}`, `http://127.0.0.1:${port}/`);
  expect((await get(web.port)).body).toBe('a page');
  expect((await get(echo.port)).complaint).toContain('(2)');
  expect(failures).toMatchObject([{ code: 'forwarding-forbidden' }]);
});

test('a port in use, forbidden forwarding and a refusing target each have their own message', async () => {
  const failure = async (...args) => (await failureOf(forward(...args))).toData();
  expect(await failure('local', `${web.port}:localhost:1`)).toEqual({
    code: 'address-in-use',
    message: expect.stringContaining(`Port ${web.port} is already in use on this computer.`),
  });
  const taken = await forward('remote', '0:localhost:1');
  expect(await failure('remote', `${taken.place}:localhost:1`)).toEqual({
    code: 'address-in-use',
    message: expect.stringContaining(`Port ${taken.place} is already in use on server.`),
  });
  expect(await failure('remote', `${await freePort()}:localhost:1`, strict)).toEqual({
    code: 'forwarding-forbidden',
    message: expect.stringContaining('server does not allow remote forwarding'),
  });
  const nobody = await freePort();
  for (const [kind, on, code, words] of [
    ['local', strict, 'forwarding-forbidden', 'server does not allow forwarding to 127.0.0.1'],
    ['local', connection, 'target-refused', 'server could not connect to 127.0.0.1'],
    ['remote', connection, 'target-refused', 'This computer could not connect to 127.0.0.1'],
  ]) {
    const { place, failures } = await forward(kind, `0:127.0.0.1:${nobody}`, on);
    expect(await exchange(place, '')).toHaveLength(0);
    expect(failures).toMatchObject([{ code, message: expect.stringContaining(words) }]);
  }
});

test('listeners are on loopback only, as the system sees them', async () => {
  for (const kind of ['dynamic', 'remote']) {
    const { place } = await forward(kind, '0');
    const lines = execFileSync('ss', ['-Hltn', `sport = :${place}`], { encoding: 'utf8' })
      .trim()
      .split('\n');
    for (const line of lines) expect(line).toMatch(/ (127\.0\.0\.1|\[::1\]):\d+ /);
  }
});

test('a socket here is private, takes the place of a dead one and of nothing else, and goes when closed', async () => {
  const path = join(folder, 'mine');
  const start = (at) => forward('local', `${at}:127.0.0.1:${echo.port}`);
  spawnSync(process.execPath, [
    '-e',
    `net.createServer().listen(process.argv[1], () => process.kill(process.pid, 9))`,
    path,
  ]);
  expect(statSync(path).isSocket()).toBe(true);
  const { close } = await start(path);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect((await failureOf(start(path))).code).toBe('address-in-use');
  await close();
  expect(existsSync(path)).toBe(false);
  writeFileSync(path, 'precious');
  expect((await failureOf(start(path))).code).toBe('address-in-use');
  expect(readFileSync(path, 'utf8')).toBe('precious');
  expect((await failureOf(start(join(folder, 'x'.repeat(120))))).code).toBe('invalid-input');
});

test.each(['local', 'remote'])(
  '500 connections at once through a %s forward lose nothing and leave no socket',
  { tags: 'release' },
  async (kind) => {
    const own = await connectionTo(sshd);
    const target = await startLateEcho();
    const { place, traffic } = await forward(kind, `0:127.0.0.1:${target.port}`, own);
    const descriptors = () => readdirSync('/dev/fd').length;
    const before = descriptors();
    const clients = [];
    // sshd's listener has room for 128 that it has not accepted yet.
    const burst = kind === 'local' ? 500 : 100;
    for (let made = burst; made <= 500; made += burst) {
      while (clients.length < made) clients.push({ socket: dial(place), data: randomBytes(10_000) });
      await expect.poll(() => [traffic.open, target.sockets.size]).toEqual([made, made]);
    }
    const whole = await Promise.all(
      clients.map(async ({ socket, data }) => (await buffer(socket.end(data))).equals(data)),
    );
    expect(whole).toEqual(Array(500).fill(true));
    await (await own.connect()).multiplexer.idle();
    await expect.poll(() => [traffic.open, target.sockets.size]).toEqual([0, 0]);
    await expect.poll(descriptors).toBeLessThanOrEqual(before);
  },
);

test('a reader that stops holds back its sender and nothing else', async () => {
  const [block, blocks] = [Buffer.alloc(1 << 20), 64];
  const service = await startService((socket) => {
    for (let count = 0; count < blocks; count++) socket.write(block);
    socket.end();
  });
  const { place, traffic } = await forward('local', `0:127.0.0.1:${service.port}`);
  const client = dial(place).end();
  await expect.poll(() => traffic.received).toBeGreaterThan(0);
  for (let last = -1; last !== traffic.received;) {
    last = traffic.received;
    expect((await exec(connection, 'echo alive')).stdout).toBe('alive\n');
  }
  expect(traffic.received).toBeLessThan((blocks / 2) * block.length);
  await once(client.resume(), 'end');
  expect(client.bytesRead).toBe(blocks * block.length);
});

test('a program can dial from the server and listen on it, with no socket here', async () => {
  const listener = await listenOnServer(
    connection,
    { type: 'tcp', port: 0 },
    (origin) => (channel) => channel.resume().end(origin.host),
  );
  const channel = await dialFromServer(connection, { type: 'tcp', host: '127.0.0.1', port: listener.bound.port });
  expect(String(await buffer(channel.end()))).toBe('127.0.0.1');
  await listener.close();
  expect(await listener.ended).toBeUndefined();
});

test('tunnels come back at the same addresses after a lost connection, and free them when stopped', async () => {
  const relay = await startRelay(sshd.port);
  const user = newUser();
  sshd.addTo(user.home, 'server', { through: relay.port });
  const own = await user.connection('server');
  const to = `127.0.0.1:${echo.port}`;
  const tunnels = [
    ['local', `0:${to}`],
    ['remote', `${await freePort()}:${to}`],
    ['remote', `${join(folder, 'back')}:${to}`],
  ].map(([kind, text]) => new Tunnel(parseForward(kind, text), async () => own, machine));
  const allAre = (status) =>
    expect.poll(() => tunnels.map(({ state }) => state.status)).toEqual(tunnels.map(() => status));
  for (const tunnel of tunnels) tunnel.start();
  await allAre('listening');
  const places = tunnels.map(({ state }) => state.bound.port ?? state.bound.path);
  const cutShort = failureOf(buffer(dial(places[0])));
  await expect.poll(() => tunnels[0].traffic.open).toBe(1);

  relay.refuse();
  relay.cut();
  await allAre('waiting');
  expect((await cutShort).code).toBe('ECONNRESET');
  expect(await refuses(places[0])).toBe(true);
  relay.resume();
  own.retryNow();
  await allAre('listening');
  for (const place of places) expect(String(await exchange(place, 'again'))).toBe('again');

  const stopped = failureOf(buffer(dial(places[0])));
  await expect.poll(() => tunnels[0].traffic.open).toBe(1);
  await Promise.all(tunnels.map((tunnel) => tunnel.stop()));
  expect((await stopped).code).toBe('ECONNRESET');
  for (const place of places) expect(await refuses(place)).toBe(true);
  expect(existsSync(places[2])).toBe(false);
});

test('a tunnel that retries its first login waits for its host, and after a loss for a port that was taken meanwhile', async () => {
  const [relay, port] = [await startRelay(sshd.port), await freePort()];
  const user = newUser();
  sshd.addTo(user.home, 'server', { through: relay.port });
  const tunnel = new Tunnel(
    parseForward('remote', `127.0.0.1:${port}:127.0.0.1:${echo.port}`),
    () => user.connection('server'),
    machine,
  );
  onTestFinished(() => tunnel.stop());
  const becomes = (state) => expect.poll(() => tunnel.state).toMatchObject(state);
  relay.refuse();
  tunnel.start();
  await becomes({ status: 'failed' });
  tunnel.start({ retryFirstLogin: true });
  await becomes({ status: 'waiting', retryAt: expect.any(Number) });
  relay.resume();
  await becomes({ status: 'listening' });

  relay.refuse();
  relay.cut();
  await expect.poll(() => refuses(port)).toBe(true);
  const squatter = await forward('dynamic', `127.0.0.1:${port}`);
  relay.resume();
  await becomes({ status: 'waiting', cause: { code: 'address-in-use' } });
  await squatter.close();
  await becomes({ status: 'listening' });
  expect(String(await exchange(port, 'back'))).toBe('back');
});

test('a host lists its ports, and ss, netstat and /proc say the same of one', async () => {
  const expected = { port: web.port, host: 'localhost', loopback: true };
  expect(await listeningPorts(connection, new AbortController().signal)).toContainEqual(
    expect.objectContaining(expected),
  );
  const listed = (program, ...args) => parseListeners(spawnSync(program, args, { encoding: 'utf8' }).stdout);
  for (const tool of ['ss', 'netstat'])
    expect(listed(tool, '-ltnp')).toContainEqual({ ...expected, program: expect.stringMatching(/^\w/) });
  expect(listed('netstat', '-an')).toContainEqual(expected);
  expect(listed('cat', '/proc/net/tcp', '/proc/net/tcp6')).toContainEqual(expected);
});
