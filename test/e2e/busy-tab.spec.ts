/** A tab as full as a working day makes it. With SCREENSHOTS=1, it gives the pictures to judge the design by. */
import { randomUUID } from 'node:crypto';
import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { branchOf, gridOf } from '../../renderer/workbench/layout/splits.ts';
import { expect, SMALLEST_WINDOW, test } from '../support/e2e.ts';
import { press, review, run } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';
import { terminalTab } from '../support/tabs.ts';

const GROUPS = [
  {
    name: 'Production',
    colour: '#e5484d',
    hosts: { 'web-1': 'nginx', 'web-2': 'nginx', 'web-3': 'nginx', db: 'postgres' },
  },
  { name: 'Staging', colour: '#e2a336', hosts: { staging: undefined, 'build-runner': 'ci' } },
  { name: 'Lab', colour: '#8e4ec6', hosts: { cluster: undefined, 'core-switch': undefined } },
];

/** A number is the size of a sparse file. */
function writeTree(root: string, files: Record<string, string | number>) {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), typeof contents === 'string' ? contents : '', {
      mode: name === 'migrate' ? 0o755 : 0o644,
    });
    if (typeof contents === 'number') truncateSync(join(root, name), contents);
  }
}

test('five panes on four machines fit the smallest window @browser', async ({ app }) => {
  const sshd = await startSshd();
  const relay = await startRelay(sshd.port);
  sshd.addTo(app.home, 'bastion');
  sshd.addTo(app.home, 'nas', { through: relay.port });
  const [local, remote] = [join(app.home, 'code/shop'), join(sshd.home, 'shop')];
  writeTree(local, {
    'assets/logo.svg': 900,
    'src/cart.php': 4100,
    'app.tar.zst': 432e6,
    'config.yml': 2100,
    'hero.png': 1.4e6,
    'index.php': 6300,
    'invoice.pdf': 88e3,
  });
  writeTree(remote, {
    'releases/141/index.php': 6200,
    'access.log': 23e6,
    'access.log.1.gz': 1.9e6,
    'orders.csv': 3.8e6,
    'nginx.conf':
      'server {\n  listen 443 ssl;\n  server_name shop.example;\n  root /srv/shop/current;\n\n  location /cart {\n    proxy_read_timeout 30s;\n  }\n}\n',
    migrate:
      '#!/bin/sh\necho "orders      1,204,311 rows   done"\necho "customers     310,020 rows   done"\nread line\n',
  });

  const saved = new SavedHosts({ ...thisMachine(), env: app.env });
  const ids: Record<string, string> = {};
  for (const { name: group, colour, hosts } of GROUPS) {
    await saved.saveGroup({ path: [group], colour });
    for (const [name, tag] of Object.entries(hosts)) {
      const destination = { host: name === 'staging' ? 'nas' : 'bastion', options: [] };
      ids[name] = `saved:${(await saved.save({ name, group: [group], tags: tag && [tag], destination })).id}`;
    }
  }
  const panes = [
    { kind: 'files', folder: local },
    { kind: 'files', host: ids['web-1'], folder: remote },
    { kind: 'editor', host: ids['web-1'], state: { path: join(remote, 'nginx.conf'), name: 'nginx.conf' } },
    { kind: 'terminal', host: ids.db, folder: remote },
    { kind: 'terminal', host: ids.staging, folder: remote },
  ].map((pane) => ({ id: randomUUID(), ...pane }));
  const [a, b, c, d, e] = panes.map(({ id }) => ({ id }));
  const splits = branchOf('column', branchOf('row', a, branchOf('row', b, c), 0.36), gridOf([d.id, e.id]), 0.54);
  const busy = { kind: 'panes', id: randomUUID(), name: 'Shop deploy', splits, panes, focusId: d.id };
  const windows = [{ id: randomUUID(), tabs: [busy, terminalTab(ids.cluster)], activeId: busy.id }];
  writeFileSync(join(app.env.HAWSER_HOME, 'layout.json'), JSON.stringify({ version: 2, windows }));
  writeFileSync(join(app.env.HAWSER_HOME, 'settings.json'), JSON.stringify({ version: 1, speedLimit: 6e6 }));

  const page = await app.start();
  await press(page, 'Connect all tabs');
  const [db, staging] = ['db', 'staging'].map((name) => page.getByRole('group', { name: `${name}: terminal` }));
  for (const terminal of [staging, db]) {
    await expect(terminal).toContainText(/[$#]\s+$/);
    await terminal.click();
    await run(page, terminal === db ? './migrate' : 'ls releases');
    await expect(terminal).toContainText(terminal === db ? '310,020' : '141');
  }
  relay.cut();
  await expect(staging).toContainText('Connection lost');
  await staging.getByRole('button', { name: 'Not now' }).click();
  const files = paneOf(page, 'Left');
  await files.row('config.yml').click();
  await files.button('Upload').click();
  await expect(paneOf(page, 'Right').row('config.yml')).toBeVisible();
  await files.row('assets').click();
  await files.row('app.tar.zst').click({ modifiers: ['Control'] });
  await files.button('Upload 2').click();
  await expect(page.getByText(/ left$/)).toBeVisible();
  await page.mouse.move(0, 0);
  await review(page, 'busy-tab');

  await page.setViewportSize(SMALLEST_WINDOW);
  const isCutOff = (button: Element) =>
    button.getBoundingClientRect().right > button.closest('[role=group]').getBoundingClientRect().right;
  for (const button of await page
    .locator('[role=tabpanel]:not([inert])')
    .getByRole('button', { name: /^(Close pane|Upload 2|Download|Sync|Save)$/ })
    .all())
    await expect.poll(() => button.evaluate(isCutOff)).toBe(false);
  expect((await files.row('app.tar.zst').getByText('app.tar.zst').boundingBox()).width).toBeGreaterThan(60);
  await page.getByRole('button', { name: 'Cancel' }).click();
  await relay.stop();
});
