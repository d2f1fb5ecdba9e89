import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { callCore } from '../support/call-core.ts';
import { expect, test } from '../support/e2e.ts';

test('the page has the contract and nothing else @electron', async ({ app }) => {
  const page = await app.start();
  const electron = app.launched.electron as NonNullable<typeof app.launched.electron>;
  await expect(page.getByRole('navigation').first()).toBeVisible();
  let visits = 0;
  const site = createServer((_request, response) => response.end(String(++visits))).unref();
  await once(site.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;

  await test.step('no Node, and no permissions', async () => {
    expect(await page.evaluate('[typeof require, typeof process, typeof Buffer].join()')).toMatch(/^(undefined,?){3}$/);
    expect(await page.evaluate('Object.keys(hawser)')).toEqual(['connect', 'post', 'pathOfFile']);
    const preferences = await electron.evaluate(({ webContents }) => {
      const [contents] = webContents.getAllWebContents();
      return (contents as unknown as { getLastWebPreferences(): object }).getLastWebPreferences();
    });
    expect(preferences).toMatchObject({ contextIsolation: true, sandbox: true, nodeIntegration: false });
    expect(await page.evaluate(() => Notification.requestPermission())).toBe('denied');
  });

  await test.step('no inline script, and no network', async () => {
    await page.evaluate(async (url) => {
      document.head.append(Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }));
      await Object.assign(new Image(), { src: url })
        .decode()
        .catch(() => {});
      await fetch(url, { mode: 'no-cors' }).catch(() => {});
    }, url);
    expect(await page.evaluate('window.ran')).toBeUndefined();
    await expect.poll(() => app.problems.join()).toMatch(/script-src.*img-src.*connect-src/s);
  });

  await test.step('the core checks arguments, and reaches the desktop', async () => {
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

  await test.step('a file tells its path, and a trash that fails says so', async () => {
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

  await test.step('no other window, and no navigation', async () => {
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
  app.problems.length = 0;
});
