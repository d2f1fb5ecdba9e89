import { once } from 'node:events';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import { decodeFrame, encodeFrame } from '../../core/app/rpc/frames.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { review } from '../support/e2e-steps.ts';

test.describe('the address of browser mode @browser', () => {
  const app = sharedApp();
  let page, address, server, second;
  const hawser = (tab: typeof page) => tab.getByRole('navigation').first();

  test.beforeAll(async () => {
    page = await app.start();
    ({ address = '', process: server } = app.launched);
  });

  test('admits one tab, which survives a reload without cookies', async () => {
    await expect(hawser(page)).toBeVisible();
    await expect(page).not.toHaveURL(/#/);
    await app.reload();
    await expect(hawser(page)).toBeVisible();
    expect(await page.context().cookies()).toEqual([]);
  });

  test('does not admit a second tab', async () => {
    second = await page.context().newPage();
    await second.goto(page.url());
    await expect(second.getByRole('alert')).toContainText('This tab needs its own address');
    await second.goto(address);
    await expect(second.getByRole('alert')).toContainText('This address no longer works');
    await review(second, 'address-used');
  });

  test('still admits a tab that reloads before the answer arrives', async () => {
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
  });

  test('the tab says so when Hawser has stopped', async () => {
    server.kill('SIGINT');
    expect(await once(server, 'exit')).toEqual([0, null]);
    await expect(page.getByRole('alert')).toContainText('Hawser has stopped');
    await review(page, 'hawser-gone');
  });
});

test.describe('the server of browser mode @browser', () => {
  const app = sharedApp();
  let page, origin, hostname, port, hash, token, strangers, status, secret;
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

  test.beforeAll(async () => {
    page = await app.start();
    await expect(page.getByRole('navigation').first()).toBeVisible();
    const { process: server } = app.launched;
    server.stdin?.write('\n');
    const [address] = await once(createInterface(server.stdout as NodeJS.ReadableStream), 'line');
    ({ origin, hostname, port, hash } = new URL(address));
    token = hash.slice(1);
    expect(hostname).toBe('127.0.0.1');
    strangers = [
      {},
      { origin: 'null' },
      { origin: 'http://elsewhere.invalid' },
      { origin: 'http://127.0.0.1:1' },
      { origin, host: `elsewhere.invalid:${port}` },
    ];
  });

  test('refuses a request with a wrong token, origin or host', async () => {
    for (const headers of strangers) expect((await admit({ token }, headers)).status).toBe(403);
    for (const wrong of [
      {},
      { token: `${token}x` },
      { secret: token },
      { token: 1 },
      { token, pad: 'x'.repeat(2000) },
    ]) {
      expect((await admit(wrong)).status).toBe(403);
    }
    await expect(openSocket(token)).rejects.toThrow('403');
  });

  test('gives a token’s secret to one tab only', async () => {
    ({ status, text: secret } = await admit({ token, tab: 'first' }));
    expect(status).toBe(200);
    for (const tab of [undefined, '', 'second']) expect((await admit({ token, tab })).status).toBe(403);
    expect((await admit({ tab: 'first' })).status).toBe(403);
    expect((await admit({ token, tab: 'first' })).text).toBe(secret);
    for (const headers of strangers) await expect(openSocket(secret, headers)).rejects.toThrow('403');
  });

  test('serves only its own files, with security headers', async () => {
    expect((await ask('/', { host: `elsewhere.invalid:${port}` })).status).toBe(403);
    const { headers } = await ask('/');
    expect(headers['content-security-policy']).toContain("default-src 'none'; script-src 'self';");
    expect(headers['cross-origin-opener-policy']).toBe('same-origin');
    for (const path of ['/../../renderer/icon.svg', '/..%2f..%2frenderer/icon.svg', '/..\\..\\renderer\\icon.svg']) {
      expect((await ask(path)).status).toBe(404);
    }
  });

  test('closes a socket that sends a bad or oversized frame, and keeps serving', async () => {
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
});
