import fs from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { press, review, run, terminalOf } from '../support/e2e-steps.ts';
import { tool } from '../support/key-samples.ts';
import { openSshFlags, startClient } from '../support/our-server.ts';
import { drag, paneOf } from '../support/panes.ts';
import { scratch } from '../support/scratch.ts';
import { keygen } from '../support/sshd.ts';

test.describe('the practice host', () => {
  const app = sharedApp();
  let temporary, page, guide, done, folder;
  const practices = () => fs.readdirSync(temporary).filter((name) => name.startsWith('hawser-practice-'));

  test.beforeAll(async () => {
    temporary = scratch('temporary');
    Object.assign(app.env, { TMPDIR: temporary });
    page = await app.start();
  });

  test('opens a terminal without any server', async () => {
    await review(page, 'practice-start');
    await press(page, 'Try it on this computer');
    guide = page.getByRole('region', { name: 'Things to try' });
    done = guide.getByRole('img', { name: 'Done' });

    await expect(terminalOf(page)).toContainText(/[$#]\s+$/);
    await run(page, 'ls -m ~');
    await expect(terminalOf(page)).toContainText('README.txt');
    await expect(done).toHaveCount(1);
    await review(page, 'practice');
  });

  test('takes an upload', async () => {
    folder = join(temporary, practices()[0]);
    const [here, there] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
    await drag(here.row('hello.txt'), there.row('www'));
    await expect(done).toHaveCount(2);
    await press(page, 'send a sample');
    await expect(there.row('sample.bin')).toBeVisible();
    expect(tool('cmp', join(folder, 'computer/sample.bin'), join(folder, 'host/sample.bin'))).toBe('');
    expect(fs.readFileSync(join(folder, 'host/www/hello.txt'), 'utf8')).toContain('Hello!');
  });

  test('serves a page through a tunnel', async () => {
    if (app.mode === 'browser') {
      const [opened] = await Promise.all([page.context().waitForEvent('page'), press(page, 'Open the host’s page')]);
      await expect(opened.getByRole('heading')).toHaveText('This page came through a tunnel');
      await opened.close();
    } else {
      // In place of the system's browser.
      const asked = () => app.launched.electron.evaluate(() => globalThis.opened);
      await app.launched.electron.evaluate(({ shell }) => {
        shell.openExternal = async (opened) => void Object.assign(globalThis, { opened });
      });
      await press(page, 'Open the host’s page');
      await expect.poll(asked).toBeDefined();
      expect(await (await fetch(await asked())).text()).toContain('This page came through a tunnel');
    }
    await expect(done).toHaveCount(3);
    await review(page, 'practice-done');
  });

  test('refuses other clients, and keeps its folder private', async () => {
    const [, port] = /127\.0\.0\.1:(\d+)/.exec(await page.getByRole('region', { name: 'Status' }).innerText());
    const stranger = [
      '-i',
      keygen(join(temporary, 'key')),
      '-o',
      'StrictHostKeyChecking=no',
      ...openSshFlags(Number(port), []),
    ];
    expect((await startClient('ssh', [...stranger, 'you@127.0.0.1', 'id'])).stderr).toContain(
      'Permission denied (publickey)',
    );
    expect(fs.statSync(folder).mode & 0o777).toBe(0o700);
  });

  test('leaves nothing behind when Hawser quits', async () => {
    await guide.getByRole('button', { name: 'Tunnels' }).click();
    await expect(page.getByRole('tabpanel', { name: 'Tunnels' })).toContainText('Practice host');
    await app.stop();
    expect(practices()).toEqual([]);
    expect(tool('find', app.home, '-name', '.ssh', '-o', '-name', 'hosts.json', '-o', '-name', 'tunnels.json')).toBe(
      '',
    );
  });
});
