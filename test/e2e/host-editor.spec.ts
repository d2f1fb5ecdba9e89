import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { dataFolder } from '../../core/store/data-folder.ts';
import { Vault } from '../../core/store/vault/vault.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, test } from '../support/e2e.ts';
import { answer, choose, expectNoDialog, expectPrompt, press, review, sidebarHost } from '../support/e2e-steps.ts';
import { keygen, publicLine, startSshd } from '../support/sshd.ts';
import { installVault, MASTER_PASSWORD } from '../support/vault.ts';

const machineOf = ({ home, env }) => ({ ...thisMachine(), home, env });

/** Returns a way to read the names of the saved hosts. */
function saveHosts(app, destinations: Record<string, object>) {
  const folder = dataFolder(machineOf(app));
  const hosts = Object.entries(destinations).map(([name, destination]) => ({
    id: name,
    name,
    group: [],
    destination: { options: [], ...destination },
  }));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'hosts.json'), JSON.stringify({ version: 1, hosts }));
  return () => JSON.parse(readFileSync(join(folder, 'hosts.json'), 'utf8')).hosts.map(({ name }) => name);
}

async function savePassword(app, { user, port, password }) {
  installVault(dataFolder(machineOf(app)));
  const vault = new Vault(machineOf(app));
  await vault.unlock(MASTER_PASSWORD);
  const owner = { kind: 'password', user, host: '127.0.0.1', port, route: [] } as const;
  await vault.save([{ owner, text: password }], { replace: true });
  return () => vault.find(owner);
}

async function chooseFor(page: Page, host: string, action: string) {
  await sidebarHost(page, host).click({ button: 'right' });
  await choose(page, action);
}

test('keys meant for the vault never reach the server’s dialog @browser', async ({ app }) => {
  const sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
  sshd.addTo(app.home, 'web');
  await savePassword(app, sshd);
  const page = await app.start();
  await sidebarHost(page, 'web').click();
  for (let tries = 0; tries < 3; tries++) {
    await answer(page, 'Master password', 'not it');
    await expect(page.getByLabel('Master password', { exact: true })).toHaveValue('');
    await expect(page.getByRole('dialog', { name: 'Unlock the vault' })).toContainText('not the master password');
  }
  await review(page, 'vault-retry');

  // The guard reads this clock, so no pause between the keys can be long enough to end it.
  await page.evaluate(() => {
    const now = performance.now();
    performance.now = () => now;
  });
  await page.keyboard.press('Escape');
  const password = page.getByLabel('Password', { exact: true });
  await expect(password).toBeFocused();
  await page.keyboard.type('master\n');
  await expect(page.getByText('those keys were ignored')).toBeVisible();
  await expect(password).toHaveValue('');
  await review(page, 'password-after-vault');
  await answer(page, 'Password', sshd.password);
  await expectPrompt(page);
  expect(sshd.log()).not.toContain('Failed password');
});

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

test('the palette lists a known host ahead of a half-typed address @browser', async ({ app }) => {
  saveHosts(app, { 'db.prod.test': { host: 'db.invalid' } });
  const page = await app.start();
  await expect(sidebarHost(page, 'db.prod.test')).toBeVisible();
  await page.keyboard.press('Control+Shift+p');
  await page.getByRole('combobox').fill('db.pr');
  await expect(page.getByRole('option')).toHaveText([/^db\.prod\.test/, 'Connect to db.pr']);
});

test('changing the master password is confirmed @browser', async ({ app }) => {
  installVault(dataFolder(machineOf(app)));
  const page = await app.start();
  await press(page, 'Settings');
  await page.getByRole('searchbox', { name: 'Search settings' }).fill('vault');
  await press(page, 'Change…');
  await page.getByLabel('Current master password').fill(MASTER_PASSWORD);
  for (const label of ['New master password', 'Type it again']) await page.getByLabel(label).fill('another one');
  await page.keyboard.down('Enter');
  await page.keyboard.down('Enter');
  await expect(page.getByText('The master password is changed.')).toBeVisible({ timeout: 60_000 });
});

test('importing a different key for a known host warns first @browser', async ({ app }) => {
  const [known, other] = ['known', 'other'].map((name) => publicLine(keygen(join(app.home, name))));
  mkdirSync(join(app.home, '.ssh'), { recursive: true });
  writeFileSync(join(app.home, '.ssh', 'known_hosts'), `web.invalid ${known}\n`);
  const page = await app.start();
  await press(page, 'Host keys');
  await page
    .getByRole('button', { name: /^Import/ })
    .first()
    .click();
  await page.getByRole('textbox', { name: 'Public key' }).fill(`web.invalid ${other}`);
  await expect(page.getByRole('dialog')).toContainText('web.invalid is already known by a different key');
  await review(page, 'host-key-conflict');
});
