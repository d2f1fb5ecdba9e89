import { mkdirSync, readFileSync, renameSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, test } from '../support/e2e.ts';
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

test('a host extends an alias and its group, is tested, and opens in its start folders @browser', async ({ app }) => {
  const sshd = await startSshd({ config: ['AcceptEnv STAGE'] });
  sshd.addTo(app.home, 'web-1', { trusted: false });
  mkdirSync(join(sshd.home, 'site'));
  mkdirSync(join(app.home, 'code'));
  const page = await app.start();
  const field = (name: string) => fieldOf(page, name);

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
  await field('Port').fill('1');
  await press(page, 'Test connection');
  const steps = page.getByRole('region', { name: 'Connection test' });
  await expect(steps.getByRole('listitem').filter({ has: page.getByRole('img', { name: 'failed' }) })).toContainText(
    'Connecting to Front',
  );
  await expect(steps.getByRole('alert')).toContainText('refused');
  await review(page, 'test-failed');
  await field('Port').clear();
  await press(page, 'Test connection');
  await expect(page.getByRole('dialog').last()).toContainText(/Front.*SHA256/s);
  await press(page, 'Trust and connect');
  await expect(steps).toContainText(`They open in ${sshd.home}/site`);
  await expect(sidebarHost(page, 'Front')).toBeHidden();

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

  await sidebarHost(page, 'Front').click();
  await expect(terminalOf(page)).toContainText('100% live');
  await expect(paneOf(page, 'Right').here).toHaveText('site');
  await expect(paneOf(page, 'Left').here).toHaveText('code');
  await press(page, 'New tab');
  await expect(page.getByRole('region', { name: 'Recent' })).toContainText('Front');
});

test('among 5,000 hosts the sidebar nests, filters, reorders and undoes, and damage loses none @electron', async ({
  app,
}) => {
  const file = hostsFileOf(app);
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
  const page = await app.start();
  const row = (name: string) => sidebarHost(page, name);
  const rows = page.getByRole('treegrid').getByRole('row');
  const outline = () => rows.evaluateAll((all) => all.map((one) => `${one.ariaLevel} ${one.ariaLabel}`).join(', '));
  const expectTop = (text: string) => expect.poll(outline).toMatch(new RegExp(`^${text},`));
  await expectTop('1 Shop, 2 web, 2 cache, 2 Data, 3 db, 1 Fleet');
  expect(await rows.count()).toBeLessThan(60);

  await row('cache').dragTo(row('web'), { targetPosition: { x: 60, y: 4 } });
  await expectTop('1 Shop, 2 cache, 2 web');
  await row('cache').dragTo(row('Data'));
  await expectTop('1 Shop, 2 web, 2 Data, 3 db, 3 cache');
  await row('cache').press('Alt+ArrowUp');
  await expectTop('1 Shop, 2 web, 2 Data, 3 cache, 3 db');
  await expect(row('cache')).toBeFocused();
  await page.keyboard.press('Delete');
  await expect(row('db')).toBeFocused();
  await press(page, 'Undo');
  await expectTop('1 Shop, 2 web, 2 Data, 3 cache, 3 db');
  await row('Data').dragTo(row('Shop'), { targetPosition: { x: 60, y: 4 } });
  await expectTop('1 Data, 2 cache, 2 db, 1 Shop, 2 web');
  await act(page, 'web', 'Add to favourites');
  await expectTop('1 Favourites, 2 web, 1 Data, 2 cache, 2 db, 1 Shop, 2 web');
  await review(page, 'sidebar');
  await act(page, 'db', 'Duplicate');
  await expect(fieldOf(page, 'Name')).toHaveValue('db 2');
  await press(page, 'Cancel');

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

  await app.reload();
  await expect(row('Fleet')).toHaveAttribute('aria-expanded', 'false');
});

test('settings are searched and apply at once, and keys are rebound unless another needs them @browser', async ({
  app,
}) => {
  const file = join(hostsFileOf(app), '../settings.json');
  const page = await app.start();
  await press(page, 'Settings');
  const search = page.getByRole('searchbox', { name: 'Search settings' });
  await search.fill('bandwidth');
  await expect(page.getByRole('tabpanel').getByRole('heading', { level: 3 })).toHaveText(['Transfers']);
  await page.getByRole('textbox', { name: 'Speed limit' }).fill('2,5');
  await expect(() => expect(JSON.parse(readFileSync(file, 'utf8')).speedLimit).toBe(2_500_000)).toPass();
  await search.fill('no such thing');
  await expect(page.getByText('No setting matches')).toBeVisible();

  await search.fill('shortcuts host');
  const shortcut = page.getByRole('group', { name: 'Host: Add a host…' });
  await shortcut.getByRole('button', { name: 'Add keys' }).click();
  await page.keyboard.press('Control+d');
  await expect(shortcut.getByRole('alert')).toContainText('A shell needs Ctrl D');
  await page.keyboard.press('Control+Shift+p');
  await expect(shortcut.getByRole('alert')).toContainText('belongs to “Search or connect”');
  await page.keyboard.press('Control+Shift+v');
  await expect(shortcut.getByRole('alert')).toContainText('(Terminal)');
  await review(page, 'shortcuts');
  await page.keyboard.press('Control+Shift+F9');
  await expect(shortcut).toContainText('Ctrl ⇧ F9');
  await page.keyboard.press('Control+Shift+F9');
  await expect(page.getByRole('dialog', { name: 'Add a host' })).toBeVisible();
  await press(page, 'Cancel');
  await shortcut.getByRole('button', { name: 'Use the default keys' }).click();
  await expect(shortcut).toContainText('Add keys');

  await search.fill('dark');
  renameSync(file, `${file}.kept`);
  mkdirSync(file);
  await page.getByRole('radio', { name: 'Dark' }).click();
  await expect(page.getByText(/settings was not saved/)).toBeVisible();
  await expect(page.getByRole('button', { name: '1 problem with stored data' })).toBeVisible();
  rmdirSync(file);
  await page.getByRole('radio', { name: 'Dark' }).click();
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
});
