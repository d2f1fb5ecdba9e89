import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { saveHosts } from '../support/e2e-setup.ts';
import {
  expectNoDialog,
  expectPrompt,
  press,
  quickConnect,
  review,
  sidebarHost,
  terminalOf,
} from '../support/e2e-steps.ts';
import { startSshd } from '../support/sshd.ts';

test.describe('a first host', () => {
  const app = sharedApp();
  let sshd, page;

  test.beforeAll(async () => {
    sshd = await startSshd();
    page = await app.start();
  });

  test('quick connect explains an invalid port', async () => {
    await expect(page.getByText('No hosts yet.')).toBeVisible();
    await review(page, 'first-run');
    await quickConnect(page, 'deploy@127.0.0.1:99999');
    await expect(page.getByRole('textbox', { name: 'Quick connect' })).toHaveAccessibleDescription(/port/);
  });

  test('a pasted ssh command connects', async () => {
    await quickConnect(page, `ssh -p ${sshd.port} -i ${sshd.clientKey} deploy@127.0.0.1`);
    await press(page, 'Trust and connect');
    await expectPrompt(page);
  });

  test('the connection can be saved as a host, once its fields are valid', async () => {
    await press(page, 'Save host…');
    const field = (name: string) => page.getByRole('dialog').getByRole('textbox', { name, exact: true });
    await expect(field('Key file')).toHaveValue(sshd.clientKey);
    await field('Name').fill('shop');
    await field('Group').fill('Production');
    await page.getByRole('radio', { name: 'Red' }).click();
    await press(page, 'Jump hosts or proxy');
    await field('Proxy').fill('127.0.0.1');
    await press(page, 'Save');
    await expect(field('Proxy')).toHaveAccessibleDescription(/Write socks5:\/\//);
    await review(page, 'host-editor');
    await field('Proxy').clear();
    await press(page, 'Save');
    await expect(page.getByRole('tab', { name: 'shop' })).toBeVisible();
    await expectNoDialog(page);
  });

  test('the host and the theme are kept over a restart', async () => {
    await page.keyboard.press('Control+Shift+p');
    await page.getByRole('combobox').fill('dark');
    await page.keyboard.press('Enter');
    await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');

    page = await app.restart();
    await expect(sidebarHost(page, 'Production')).toBeVisible();
    await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
  });

  test('deleting the host can be undone', async () => {
    await sidebarHost(page, 'shop').click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Delete' }).click();
    await expect(sidebarHost(page, 'shop')).toBeHidden();
    await press(page, 'Undo');
    await sidebarHost(page, 'shop').click();
    await expectPrompt(page);
  });

  test('its tab is restored after a reload', async () => {
    await app.reload();
    await expect(page.getByRole('tab', { name: 'shop', selected: true })).toBeVisible();
    await expectPrompt(page);
  });
});

test.describe('hosts from ssh_config @electron', () => {
  const app = sharedApp();
  let sshd, config, page, good;

  test.beforeAll(async () => {
    sshd = await startSshd();
    config = sshd.addTo(app.home, 'web-1');
    page = await app.start();
    await expect(sidebarHost(page, 'web-1')).toContainText('deploy');
  });

  test('the sidebar follows edits to the file, and reports a bad line', async () => {
    sshd.addTo(app.home, 'database', { lines: ['ProxyJump web-1'] });
    await expect(sidebarHost(page, 'database')).toContainText('via web-1');
    good = readFileSync(config, 'utf8');
    appendFileSync(config, 'Host typo\n  Port twenty\n');
    await press(page, '1 problem with your hosts');
    await expect(page.getByRole('dialog')).toContainText(/line 15.*twenty/);
    await review(page, 'problems');
    await press(page, 'Close');
    writeFileSync(config, good);
    await expect(sidebarHost(page, 'typo')).toBeHidden();
    await expect(page.getByRole('button', { name: /problem/ })).toBeHidden();
    await review(page, 'start');
  });

  test('the palette connects to a host by a fuzzy match', async () => {
    await page.keyboard.press('Control+Shift+p');
    await expect(page.getByRole('option', { name: 'Settings' }).first()).toBeVisible();
    await review(page, 'palette');
    await expect(page.getByRole('combobox')).toBeFocused();
    await page.keyboard.type('dtb');
    await page.keyboard.press('Enter');
    await expectPrompt(page);
    await expect(sidebarHost(page, 'web-1').getByRole('img', { name: 'connected', exact: true })).toBeVisible();
  });

  test('the keyboard reaches the sidebar and opens a host', async () => {
    await page.keyboard.press('Control+Shift+j');
    await expect(sidebarHost(page, 'database')).toBeFocused();
    await page.keyboard.press('ArrowUp');
    await expect(sidebarHost(page, 'web-1')).toBeFocused();
    await page.keyboard.press('Enter');
    await expect(
      page.getByRole('tabpanel', { name: 'web-1' }).getByRole('textbox', { name: 'Terminal input' }),
    ).toBeFocused();
  });

  test('the "Readable terminals" setting exposes a terminal’s rows', async () => {
    await page.keyboard.press('Control+,');
    await page.getByRole('checkbox', { name: 'Readable terminals' }).press('Space');
    await review(page, 'settings');
    await page.getByRole('tab', { name: 'Settings' }).press('Delete');
    await expect(terminalOf(page).getByRole('listitem').filter({ hasText: 'deploy@test' })).toBeAttached();
    expect(readFileSync(join(app.home, '.ssh/config'), 'utf8')).toBe(good);
  });
});

test('the palette lists a known host ahead of a half-typed address @browser', async ({ app }) => {
  saveHosts(app, { 'db.prod.test': { host: 'db.invalid' } });
  const page = await app.start();
  await expect(sidebarHost(page, 'db.prod.test')).toBeVisible();
  await page.keyboard.press('Control+Shift+p');
  await page.getByRole('combobox').fill('db.pr');
  await expect(page.getByRole('option')).toHaveText([/^db\.prod\.test/, 'Connect to db.pr']);
});
