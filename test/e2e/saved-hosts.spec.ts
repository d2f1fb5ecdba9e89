import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { choose, press, review, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';

const fieldOf = (page: Page, name: string) => page.getByRole('dialog').getByRole('textbox', { name, exact: true });

async function act(page: Page, row: string, item: string) {
  await sidebarHost(page, row).last().click({ button: 'right' });
  await choose(page, item);
}

function hostsFileOf(app) {
  app.env.HAWSER_HOME = join(app.home, 'data');
  mkdirSync(app.env.HAWSER_HOME, { recursive: true });
  return join(app.env.HAWSER_HOME, 'hosts.json');
}

test.describe('a host that extends an alias and a group @browser', () => {
  const app = sharedApp();
  let sshd, page, steps;
  const field = (name: string) => fieldOf(page, name);

  test.beforeAll(async () => {
    sshd = await startSshd({ config: ['AcceptEnv STAGE'] });
    sshd.addTo(app.home, 'web-1', { trusted: false });
    mkdirSync(join(sshd.home, 'site'));
    mkdirSync(join(app.home, 'code'));
    page = await app.start();
  });

  test('the editor shows where an inherited value comes from', async () => {
    await press(page, 'Add a group');
    await field('Name').fill('Shop');
    await page.getByRole('radio', { name: 'Red' }).click();
    await press(page, 'Start folders, command and environment');
    await field('Remote folder').fill('site');
    await field('Environment').fill('STAGE=live');
    await press(page, 'Save');

    await act(page, 'Shop', 'Add a host here…');
    await field('Address').fill('web-1');
    await field('Name').fill('Front');
    await expect(field('User')).toBeHidden();
    await press(page, 'User, key and agent');
    await expect(field('User')).toHaveAccessibleDescription('From: ~/.ssh/config, line 4');
  });

  test('"Test connection" shows the step that failed', async () => {
    await field('Port').fill('1');
    await press(page, 'Test connection');
    steps = page.getByRole('region', { name: 'Connection test' });
    await expect(steps.getByRole('listitem').filter({ has: page.getByRole('img', { name: 'failed' }) })).toContainText(
      'Connecting to Front',
    );
    await expect(steps.getByRole('alert')).toContainText('refused');
    await review(page, 'test-failed');
  });

  test('"Test connection" succeeds without saving the host', async () => {
    await field('Port').clear();
    await press(page, 'Test connection');
    await expect(page.getByRole('dialog').last()).toContainText(/Front.*SHA256/s);
    await press(page, 'Trust and connect');
    await expect(steps).toContainText(`They open in ${sshd.home}/site`);
    await expect(sidebarHost(page, 'Front')).toBeHidden();
  });

  test('its options are saved', async () => {
    await press(page, 'Forwarding and tunnels');
    await page.getByRole('button', { name: /Forward the agent/ }).click();
    await page.getByRole('option', { name: 'No', exact: true }).click();
    await expect(steps).toBeHidden();
    await press(page, 'Legacy algorithms');
    await page.getByText('3des-cbc').click();
    await review(page, 'host-options');
    await press(page, 'Start folders, command, environment and charset');
    await field('Local folder').fill('~/code');
    await field('Start command').fill('echo "100% $STAGE"; exec cat');
    await press(page, 'Where each value comes from');
    await expect(page.getByRole('row', { name: 'Remote folder site Group Shop' })).toBeVisible();
    await press(page, 'Save');
    await act(page, 'Front', 'Edit host…');
    await expect(page.getByRole('checkbox', { name: '3des-cbc' })).toBeChecked();
    await expect(page.getByRole('button', { name: /Forward the agent/ })).toHaveText('No');
    await press(page, 'Cancel');
  });

  test('it opens in its start folders, with its command and environment', async () => {
    await sidebarHost(page, 'Front').click();
    await expect(terminalOf(page)).toContainText('100% live');
    await expect(paneOf(page, 'Right').here).toHaveText('site');
    await expect(paneOf(page, 'Left').here).toHaveText('code');
    await press(page, 'New tab');
    await expect(page.getByRole('region', { name: 'Recent' })).toContainText('Front');
  });
});

test.describe('a sidebar with 5,000 hosts @electron @release', () => {
  const app = sharedApp();
  let file, page, rows;
  const row = (name: string) => sidebarHost(page, name);
  const outline = () => rows.evaluateAll((all) => all.map((one) => `${one.ariaLevel} ${one.ariaLabel}`).join(', '));
  const expectTop = (text: string) => expect.poll(outline).toMatch(new RegExp(`^${text},`));

  test.beforeAll(async () => {
    file = hostsFileOf(app);
    const host = (name: string, group: string[], more = {}) => ({
      id: name,
      name,
      group,
      destination: { host: `${name}.invalid`, options: [] },
      ...more,
    });
    const fleet = Array.from({ length: 4997 }, (_, n) =>
      host(`node-${n}`, ['Fleet'], n === 4321 && { tags: ['billing'] }),
    );
    const hosts = [host('web', ['Shop']), host('cache', ['Shop']), host('db', ['Shop', 'Data']), ...fleet];
    writeFileSync(file, JSON.stringify({ version: 1, hosts }));
    page = await app.start();
    rows = page.getByRole('treegrid').getByRole('row');
  });

  test('nests groups, and renders only the visible rows', async () => {
    await expectTop('1 Shop, 2 web, 2 cache, 2 Data, 3 db, 1 Fleet');
    expect(await rows.count()).toBeLessThan(60);
  });

  test('hosts are reordered by mouse and by keyboard', async () => {
    await row('cache').dragTo(row('web'), { targetPosition: { x: 60, y: 4 } });
    await expectTop('1 Shop, 2 cache, 2 web');
    await row('cache').dragTo(row('Data'));
    await expectTop('1 Shop, 2 web, 2 Data, 3 db, 3 cache');
    await row('cache').press('Alt+ArrowUp');
    await expectTop('1 Shop, 2 web, 2 Data, 3 cache, 3 db');
    await expect(row('cache')).toBeFocused();
  });

  test('deleting a host can be undone', async () => {
    await page.keyboard.press('Delete');
    await expect(row('db')).toBeFocused();
    await press(page, 'Undo');
    await expectTop('1 Shop, 2 web, 2 Data, 3 cache, 3 db');
  });

  test('a group can be moved, and a host made a favourite', async () => {
    await row('Data').dragTo(row('Shop'), { targetPosition: { x: 60, y: 4 } });
    await expectTop('1 Data, 2 cache, 2 db, 1 Shop, 2 web');
    await act(page, 'web', 'Add to favourites');
    await expectTop('1 Favourites, 2 web, 1 Data, 2 cache, 2 db, 1 Shop, 2 web');
    await review(page, 'sidebar');
  });

  test('a duplicate is offered a numbered name', async () => {
    await act(page, 'db', 'Duplicate');
    await expect(fieldOf(page, 'Name')).toHaveValue('db 2');
    await press(page, 'Cancel');
  });

  test('typing filters by name and by tag', async () => {
    await row('Shop').press('End');
    await expect(row('node-4996')).toBeFocused();
    await expect(row('node-4996')).toBeInViewport();
    await page.keyboard.type('billing');
    await expect.poll(outline).toBe('1 node-4321');
    await page.getByRole('searchbox', { name: 'Filter hosts' }).fill('cch');
    await expect.poll(outline).toBe('1 cache');
    await page.keyboard.press('Escape');
    await row('Fleet').click();
    await expect(row('Fleet')).toContainText('4,997');
  });

  test('a damaged hosts file is restored from its last good copy', async () => {
    const good = readFileSync(file, 'utf8');
    writeFileSync(file, good.slice(0, 1000));
    await expect(page.getByRole('dialog')).toContainText(/hosts.json.damaged-.*5,000 hosts/s);
    await review(page, 'damage');
    await press(page, 'Not now');
    await act(page, 'cache', 'Delete');
    await expect(page.getByText(/was not saved/)).toBeVisible();
    await press(page, 'Saved hosts are damaged');
    await press(page, 'Restore the last good copy');
    await expect(page.getByRole('dialog')).toBeHidden();
    expect(readFileSync(file, 'utf8')).toBe(good);
  });

  test('a collapsed group stays collapsed after a reload', async () => {
    await app.reload();
    await expect(row('Fleet')).toHaveAttribute('aria-expanded', 'false');
  });
});
