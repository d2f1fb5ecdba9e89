import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, test } from '../support/e2e.ts';
import { saveHosts, savePassword } from '../support/e2e-setup.ts';
import { choose, expectNoDialog, expectPrompt, press, review, sidebarHost } from '../support/e2e-steps.ts';
import { keygen, startSshd } from '../support/sshd.ts';

async function chooseFor(page: Page, host: string, action: string) {
  await sidebarHost(page, host).click({ button: 'right' });
  await choose(page, action);
}

test('an open tab says where its edited host now leads, and so does Install on host @browser', async ({ app }) => {
  const [before, after] = await Promise.all([startSshd(), startSshd()]);
  before.addTo(app.home, 'old');
  after.addTo(app.home, 'new');
  keygen(join(app.home, '.ssh', 'id_fresh'));
  saveHosts(app, { web: { host: 'old' } });
  const page = await app.start();
  await sidebarHost(page, 'web').click();
  await expectPrompt(page);
  await chooseFor(page, 'web', 'Edit host');
  await page.getByRole('textbox', { name: 'Address' }).fill('new');
  await press(page, 'Save');
  await expect(page.getByText(`web now leads to ${after.user}@127.0.0.1:${after.port}`)).toBeVisible();
  await review(page, 'host-moved');

  await press(page, 'Keys');
  await page.getByRole('button', { name: /^Install on/ }).click();
  await page.getByRole('button', { name: /Choose a host/ }).click();
  await page.getByRole('option', { name: 'web' }).click();
  await expect(page.getByRole('dialog')).toContainText(`${after.user}@127.0.0.1:${after.port}`);
  await review(page, 'install-address');
});

test('duplicating a tab saves no host, and a duplicate host is saved once, by Save alone @browser', async ({ app }) => {
  (await startSshd()).addTo(app.home, 'alias');
  const savedNames = saveHosts(app, { web: { host: 'alias' } });
  const page = await app.start();
  await sidebarHost(page, 'web').dblclick();
  await expectPrompt(page);
  await page.getByRole('tab', { name: 'web' }).click({ button: 'right' });
  await choose(page, 'Duplicate');
  await expect(page.getByRole('tab', { name: 'web' })).toHaveCount(2);

  await chooseFor(page, 'web', 'Duplicate');
  await expect(page.getByRole('textbox', { name: 'Name' })).toBeFocused();
  await page.keyboard.press('Escape');
  await expectNoDialog(page);
  await chooseFor(page, 'web', 'Duplicate');
  await page.getByRole('textbox', { name: 'Name' }).fill('copy');
  await page.keyboard.press('Escape');
  await expect(page.getByRole('alertdialog', { name: 'Discard your changes?' })).toBeVisible();
  await review(page, 'discard-changes');
  await page.getByRole('alertdialog').getByRole('button', { name: 'Cancel' }).click();
  await page.getByRole('button', { name: 'Save', exact: true }).dblclick();
  await expectNoDialog(page);
  expect(savedNames()).toEqual(['web', 'copy']);
});

test('deleting a jump host names who uses it, and forgets its password if asked to @browser', async ({ app }) => {
  const gate = { host: '127.0.0.1', user: 'ops', port: 2200 };
  saveHosts(app, { gate, db: { host: 'db.invalid', options: [['ProxyJump', 'gate']] } });
  const findPassword = await savePassword(app, { ...gate, password: 's3cret' });
  const page = await app.start();
  await chooseFor(page, 'gate', 'Delete');
  await expect(page.getByRole('alertdialog', { name: 'Delete gate?' })).toContainText(/1 host jumps through it.*db/);
  await page.getByText('Also forget the saved password').click();
  await review(page, 'delete-jump-host');
  await press(page, 'Delete');
  await expect.poll(findPassword).toBeUndefined();
});
