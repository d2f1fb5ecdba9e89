import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { callCore } from '../support/call-core.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';

test.describe('the page in Electron @electron', () => {
  const app = sharedApp();
  let page, electron, visits, url;

  test.beforeAll(async () => {
    page = await app.start();
    electron = app.launched.electron as NonNullable<typeof app.launched.electron>;
    await expect(page.getByRole('navigation').first()).toBeVisible();
    visits = 0;
    const site = createServer((_request, response) => response.end(String(++visits))).unref();
    await once(site.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;
  });

  test('has no Node and no permissions', async () => {
    expect(await page.evaluate('[typeof require, typeof process, typeof Buffer].join()')).toMatch(/^(undefined,?){3}$/);
    expect(await page.evaluate('Object.keys(hawser)')).toEqual(['connect', 'post', 'pathOfFile']);
    const preferences = await electron.evaluate(({ webContents }) => {
      const [contents] = webContents.getAllWebContents();
      return (contents as unknown as { getLastWebPreferences(): object }).getLastWebPreferences();
    });
    expect(preferences).toMatchObject({ contextIsolation: true, sandbox: true, nodeIntegration: false });
    expect(await page.evaluate(() => Notification.requestPermission())).toBe('denied');
  });

  test('cannot run an inline script or reach the network', async () => {
    await page.evaluate(async (url) => {
      document.head.append(Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }));
      await Object.assign(new Image(), { src: url })
        .decode()
        .catch(() => {});
      await fetch(url, { mode: 'no-cors' }).catch(() => {});
    }, url);
    expect(await page.evaluate('window.ran')).toBeUndefined();
    await expect.poll(() => app.problems.join()).toMatch(/script-src.*img-src.*connect-src/s);
    // These violations were provoked, so they must not fail the test.
    app.problems.length = 0;
  });

  test('can open only web addresses, through a call whose arguments are checked', async () => {
    await electron.evaluate(({ shell }) => {
      shell.openExternal = async (opened) => void Object.assign(globalThis, { opened });
    });
    for (const refused of [{ url: 'file:///tmp' }, { url, more: 1 }, undefined]) {
      expect(await callCore(page, 'desktop.openUrl', refused)).toMatchObject({ error: { code: 'invalid-input' } });
    }
    expect(await callCore(page, 'lifecycle.close')).toMatchObject({ error: { code: 'unsupported' } });
    expect(await callCore(page, 'desktop.openUrl', { url })).toEqual({ type: 'result', id: -1 });
    expect(await electron.evaluate(() => Reflect.get(globalThis, 'opened'))).toBe(url);
  });

  test('learns the path of a chosen file, and is told when moving it to the trash fails', async () => {
    const path = join(app.home, 'notes.txt');
    writeFileSync(path, 'kept');
    await page.evaluate(
      `document.body.append(Object.assign(document.createElement('input'), { type: 'file', id: 'f' }))`,
    );
    await page.locator('#f').setInputFiles(path);
    expect(await page.evaluate('hawser.pathOfFile(f.files[0])')).toBe(path);
    await electron.evaluate(({ shell }) => {
      shell.trashItem = () => Promise.reject(new Error('There is no trash here'));
    });
    expect(await callCore(page, 'desktop.trash', { path })).toMatchObject({
      error: { code: 'file-failure', message: expect.stringContaining(`${path} could not be moved to the trash`) },
    });
  });

  test('cannot open a window or navigate away', async () => {
    expect(await page.evaluate((url) => window.open(url) === null, url)).toBe(true);
    const prevented = await electron.evaluate(({ webContents }, url) => {
      const [contents] = webContents.getAllWebContents();
      return new Promise((resolve) => {
        contents?.once('will-frame-navigate', (event) => resolve(event.defaultPrevented));
        void contents?.executeJavaScript(`location.href = ${JSON.stringify(url)}`);
      });
    }, url);
    expect(prevented).toBe(true);
    expect(electron.windows().map((window) => window.url())).toEqual(['hawser://app/']);
    expect(visits).toBe(0);
  });
});
