/** The window while the core still waits for the login shell. */
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeFrame } from '../../core/app/rpc/frames.ts';
import { takeStartupSnapshot } from '../../core/app/startup-snapshot.ts';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { FIRST_WINDOW_ID } from '../../core/store/window-id.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, test } from '../support/e2e.ts';
import { expectPrompt, sidebarHost } from '../support/e2e-steps.ts';
import { startSshd } from '../support/sshd.ts';

test('the start-up snapshot shows hosts, theme and tabs, and what is done with them counts @browser', async ({
  app,
}) => {
  (await startSshd()).addTo(app.home, 'web');
  const tabs = ['keys', 'tunnels'].map((id) => ({ kind: 'tool', id }));
  mkdirSync(app.env.HAWSER_HOME);
  for (const [name, data] of Object.entries({ settings: { theme: 'dark' }, layout: { tabs, activeId: 'keys' } }))
    writeFileSync(join(app.env.HAWSER_HOME, `${name}.json`), JSON.stringify({ version: 1, ...data }));
  const payload = await takeStartupSnapshot({ ...thisMachine(), home: app.home, env: app.env }, FIRST_WINDOW_ID);

  const page = await app.start();
  let release;
  const started = new Promise((resolve) => (release = resolve));
  await page.routeWebSocket(/\/socket$/, (route) => {
    const core = route.connectToServer();
    route.send(Buffer.from(encodeFrame({ type: 'event', name: 'app.startupSnapshot', payload })));
    route.onMessage((frame) => started.then(() => core.send(frame)));
  });
  await app.reload();
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
  await expect(page.getByRole('tab')).toHaveText(['Keys', 'Tunnels']);
  await page.getByRole('tab', { name: 'Tunnels' }).click({ button: 'middle' });
  await sidebarHost(page, 'web').click();
  await expect(page.getByText('Reading the settings…')).toBeVisible();

  release();
  await expectPrompt(page);
  await expect(page.getByRole('tab')).toHaveText(['Keys', 'web']);
});

test('the data folder that the login shell names is the one in use @electron', async ({ app }) => {
  const named = join(app.home, 'named');
  writeFileSync(join(app.home, '.profile'), `export HAWSER_HOME=${named}\n`);
  for (const [name, folder] of Object.entries({ stale: app.env.HAWSER_HOME, current: named })) {
    const hosts = new SavedHosts({ ...thisMachine(), env: { HAWSER_HOME: folder } });
    await hosts.save({ name, destination: { host: `${name}.example`, options: [] } });
  }
  const page = await app.start();
  await expect(sidebarHost(page, 'current')).toBeVisible();
  await expect(sidebarHost(page, 'stale')).toHaveCount(0);
  await expect.poll(() => existsSync(join(app.env.HAWSER_HOME, 'window/data-is-elsewhere'))).toBe(true);
});
