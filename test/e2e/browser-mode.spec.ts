import { once } from 'node:events';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import { decodeFrame, encodeFrame } from '../../core/app/rpc/frames.ts';
import { expect, test } from '../support/e2e.ts';
import { review } from '../support/e2e-steps.ts';

test('an address lets in one tab, which survives a reload and says when Hawser is gone @browser', async ({ app }) => {
  const page = await app.start();
  const { address = '', process: server } = app.launched;
  const hawser = (tab: typeof page) => tab.getByRole('navigation').first();
  await expect(hawser(page)).toBeVisible();
  await expect(page).not.toHaveURL(/#/);
  await app.reload();
  await expect(hawser(page)).toBeVisible();
  expect(await page.context().cookies()).toEqual([]);

  const second = await page.context().newPage();
  await second.goto(page.url());
  await expect(second.getByRole('alert')).toContainText('This tab needs its own address');
  await second.goto(address);
  await expect(second.getByRole('alert')).toContainText('This address no longer works');
  await review(second, 'address-used');

  // The next address is spent, but a reload comes before the answer does.
  const spent = new Promise((resolve) => {
    void second.route('**/admit', async (route) => resolve((await route.fetch()).status()), { times: 1 });
  });
  server.stdin?.write('\n');
  const [another] = await once(createInterface(server.stdout as NodeJS.ReadableStream), 'line');
  await second.goto(another);
  expect(await spent).toBe(200);
  await second.reload();
  await expect(hawser(second)).toBeVisible();
  await second.close();

  server.kill('SIGINT');
  expect(await once(server, 'exit')).toEqual([0, null]);
  await expect(page.getByRole('alert')).toContainText('Hawser has stopped');
  await review(page, 'hawser-gone');
});

test('browser mode refuses whoever lacks its token, its origin or its host @browser', async ({ app }) => {
  const page = await app.start();
  await expect(page.getByRole('navigation').first()).toBeVisible();
  const { process: server } = app.launched;
  server.stdin?.write('\n');
  const [address] = await once(createInterface(server.stdout as NodeJS.ReadableStream), 'line');
  const { origin, hostname, port, hash } = new URL(address);
  const token = hash.slice(1);
  expect(hostname).toBe('127.0.0.1');

  // Whatever the headers say, every request goes to this server.
  async function ask(path: string, headers = {}, body?: string) {
    const method = body === undefined ? 'GET' : 'POST';
    const [response] = await once(request({ hostname, port, path, method, headers }).end(body), 'response');
    return { status: response.statusCode, headers: response.headers, text: await text(response) };
  }
  const admit = (credentials: object, headers: object = { origin }) =>
    ask('/admit', headers, JSON.stringify({ token: '', secret: '', ...credentials }));
  async function openSocket(secret: string, headers: Record<string, string> = { origin }) {
    const socket = new WebSocket(`ws://${hostname}:${port}/socket`, ['hawser', secret], { headers });
    await once(socket, 'open');
    return socket;
  }
  const strangers: Record<string, string>[] = [
    {},
    { origin: 'null' },
    { origin: 'http://elsewhere.invalid' },
    { origin: 'http://127.0.0.1:1' },
    { origin, host: `elsewhere.invalid:${port}` },
  ];

  for (const headers of strangers) expect((await admit({ token }, headers)).status).toBe(403);
  for (const wrong of [{}, { token: `${token}x` }, { secret: token }, { token: 1 }, { token, pad: 'x'.repeat(2000) }]) {
    expect((await admit(wrong)).status).toBe(403);
  }
  await expect(openSocket(token)).rejects.toThrow('403');
  const { status, text: secret } = await admit({ token, tab: 'first' });
  expect(status).toBe(200);
  for (const tab of [undefined, '', 'second']) expect((await admit({ token, tab })).status).toBe(403);
  expect((await admit({ tab: 'first' })).status).toBe(403);
  expect((await admit({ token, tab: 'first' })).text).toBe(secret);
  for (const headers of strangers) await expect(openSocket(secret, headers)).rejects.toThrow('403');

  expect((await ask('/', { host: `elsewhere.invalid:${port}` })).status).toBe(403);
  const { headers } = await ask('/');
  expect(headers['content-security-policy']).toContain("default-src 'none'; script-src 'self';");
  expect(headers['cross-origin-opener-policy']).toBe('same-origin');
  for (const path of ['/../../renderer/icon.svg', '/..%2f..%2frenderer/icon.svg', '/..\\..\\renderer\\icon.svg']) {
    expect((await ask(path)).status).toBe(404);
  }

  const socket = await openSocket(secret);
  expect((await admit({ token, tab: 'first' })).status).toBe(403);
  socket.send(encodeFrame({ type: 'call', id: 1, name: 'desktop.trash', arguments: { path: 7 } }));
  expect(decodeFrame((await once(socket, 'message'))[0])).toMatchObject({ id: 1, error: { code: 'invalid-input' } });
  socket.send('not a frame');
  expect((await once(socket, 'close'))[0]).toBe(1008);
  const greedy = await openSocket(secret);
  greedy.on('error', () => {}).send(Buffer.alloc(32 * 1024 * 1024 + 1));
  expect((await once(greedy, 'close'))[0]).toBe(1009);
  await page.reload();
  await expect(page.getByRole('navigation').first()).toBeVisible();
});
