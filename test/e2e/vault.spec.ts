import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { dataFolder } from '../../core/store/data-folder.ts';
import { openSecrets } from '../../core/store/export/hawser.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, test } from '../support/e2e.ts';
import {
  answer,
  expectNoDialog,
  expectPrompt,
  press,
  quickConnect,
  review,
  run,
  sidebarHost,
} from '../support/e2e-steps.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';
import { filesHolding, installVault, MASTER_PASSWORD } from '../support/vault.ts';

const dataOf = ({ home, env }) => dataFolder({ ...thisMachine(), home, env });
const dialogOf = (page: Page, name: string) => page.getByRole('dialog', { name });
const tick = (page: Page, text: string | RegExp) => page.getByRole('dialog').getByText(text).click();

async function logInAndSave(page: Page, password: string) {
  await page.getByLabel('Password', { exact: true }).fill(password);
  await tick(page, 'Save the password if it works');
  await press(page, 'Log in');
}

async function openSecurity(page: Page) {
  await press(page, 'Settings');
  await page.getByRole('searchbox', { name: 'Search settings' }).fill('vault');
}

test('a ticked password is saved under a new master password, and never comes back to the page @browser', async ({
  app,
}) => {
  const sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
  const relay = await startRelay(sshd.port);
  sshd.addTo(app.home, 'web', { through: relay.port });
  const page = await app.start();
  let heard = '';
  page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => (heard += payload)));
  for (const stream of [app.launched.process.stdout, app.launched.process.stderr])
    stream?.on('data', (text) => (heard += text));
  await app.reload();
  await sidebarHost(page, 'web').click();

  await logInAndSave(page, 'not it');
  await expect(page.getByRole('dialog')).toContainText('refused that password');
  await expect(page.getByRole('checkbox', { name: 'Save the password if it works' })).toBeChecked();
  await review(page, 'vault-tick');
  await page.getByLabel('Password', { exact: true }).focus();
  await run(page, sshd.password);
  await expect(dialogOf(page, 'Choose a master password')).toBeVisible();
  await page.getByLabel('Master password', { exact: true }).fill('my own master');
  await page.getByLabel('Type it again').fill('my own master');
  await review(page, 'vault-create');
  await press(page, 'Create the vault');
  await expect(page.getByText('Saved the password for web.')).toBeVisible({ timeout: 60_000 });

  await openSecurity(page);
  await expect(page.getByRole('list', { name: 'Saved secrets' })).toContainText(`deploy@127.0.0.1:${relay.port}`);
  await review(page, 'vault-settings');
  await press(page, 'Lock now');
  await expect(page.getByRole('button', { name: 'Unlock…' })).toBeFocused();
  relay.cut();
  await expect(dialogOf(page, 'Unlock the vault')).toContainText('logging in to web');
  await review(page, 'vault-question');
  await answer(page, 'Master password', 'my own master');
  await expect(page.getByRole('button', { name: 'Lock now' })).toBeVisible({ timeout: 60_000 });
  await expect.poll(() => sshd.log().match(/Accepted password/g)).toHaveLength(2);

  expect(heard).toContain('"protection":"password"');
  for (const secret of [sshd.password, 'my own master']) {
    expect(heard).not.toContain(secret);
    // The app is running, so one of its files may be replaced between the listing and the reading.
    await expect(() => expect(filesHolding(app.home, secret)).toEqual([])).toPass({ timeout: 20_000 });
  }

  await press(page, 'New tab');
  await quickConnect(page, `deploy@127.0.0.1:${relay.port}`);
  await expectPrompt(page);
  await press(page, 'Save host…');
  const fold = page.getByRole('button', { name: 'User, key and agent' });
  if ((await fold.getAttribute('aria-expanded')) === 'false') await fold.click();
  await expect(page.getByText(`The vault has a password for deploy@127.0.0.1:${relay.port}.`)).toBeVisible();
  await press(page, 'Cancel');
  await expectNoDialog(page);

  await openSecurity(page);
  await press(page, `Forget deploy@127.0.0.1:${relay.port}`);
  await press(page, 'Forget');
  await expect(page.getByRole('list', { name: 'Saved secrets' })).toBeHidden();
});

test('with a stand-in for safeStorage, the keychain needs no question, and loses nothing while locked @electron', async ({
  app,
}) => {
  const sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
  const relay = await startRelay(sshd.port);
  sshd.addTo(app.home, 'web', { through: relay.port });
  const page = await app.start('ssh://web');
  // A virtual screen has no keychain.
  const setKeychain = (locked: boolean) =>
    app.launched.electron?.evaluate(({ safeStorage }, refusing) => {
      const flip = (bytes: Buffer) => (refusing ? JSON.parse('') : Buffer.from(bytes.map((byte) => ~byte)));
      Object.assign(safeStorage, {
        getSelectedStorageBackend: () => 'gnome_libsecret',
        isAsyncEncryptionAvailable: async () => true,
        encryptStringAsync: async (text: string) => flip(Buffer.from(text)),
        decryptStringAsync: async (bytes: Buffer) => ({ result: flip(bytes).toString() }),
      });
    }, locked);
  await setKeychain(false);
  await logInAndSave(page, sshd.password);
  await expect(page.getByText('Saved the password for web.')).toBeVisible();
  await expectPrompt(page);

  await openSecurity(page);
  await press(page, 'Lock now');
  await expect(page.getByRole('button', { name: 'Lock now' })).toBeHidden();
  relay.cut();
  await expect.poll(() => sshd.log().match(/Accepted password/g)).toHaveLength(2);

  await page.getByRole('searchbox', { name: 'Search settings' }).fill('import');
  await press(page, 'Import…');
  await page.getByRole('dialog').locator('input[type=file]').setInputFiles('test/fixtures/import/hawser-v1.json');
  await tick(page, 'Put the file’s secrets in the vault');
  await answer(page, 'The file’s password', 'not it');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText('not the file’s password');
  await page.getByLabel('The file’s password').fill('file password');
  await press(page, 'Import 2 hosts');
  await expect(page.getByText('Imported 2 hosts, 1 tunnel and 1 secret.')).toBeVisible();

  await openSecurity(page);
  await expect(page.getByRole('button', { name: 'Lock now' })).toBeVisible();
  writeFileSync(join(dataOf(app), 'settings.json'), '{"version":1,"lockAfterMinutes":0.001}');
  await expect(page.getByRole('button', { name: 'Lock now' })).toBeHidden();
  await setKeychain(true);
  relay.cut();
  await expect(page.getByText(/The saved password was not used.*keychain is locked/)).toBeVisible();
  await expect(dialogOf(page, 'Log in to web')).toBeVisible();
  await press(page, 'Cancel');
  await expect(page.getByRole('list', { name: 'Saved secrets' }).getByRole('listitem')).toHaveCount(2);

  await setKeychain(false);
  writeFileSync(join(dataOf(app), 'settings.json'), '{"version":1}');
  await expect(page.getByText('After 15 minutes').first()).toBeVisible();
  await press(page, 'Set…');
  for (const label of ['New master password', 'Type it again']) await page.getByLabel(label).fill('my own master');
  await press(page, 'Save');
  await expect(page.getByRole('button', { name: 'Use the keychain…' })).toBeVisible({ timeout: 60_000 });
  await expect(page.getByRole('list', { name: 'Saved secrets' }).getByRole('listitem')).toHaveCount(2);
  await press(page, 'Use the keychain…');
  await expect(dialogOf(page, 'Use the system’s keychain')).toBeVisible();
  await review(page, 'vault-keychain');
  await app.stop();
  expect(filesHolding(app.home, sshd.password)).toEqual([]);
});

test('an import is previewed, keeps only the commands and passwords agreed to, and can be exported', async ({
  app,
}) => {
  const sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
  sshd.addTo(app.home, 'known');
  installVault(dataOf(app));
  const sites = readFileSync('test/fixtures/import/sitemanager.xml', 'utf8')
    .replace('web.example.test', '127.0.0.1')
    .replace('2222', String(sshd.port))
    .replace('c8Okc2FtZS1vcGVu', btoa(sshd.password));
  mkdirSync(join(app.home, '.filezilla'));
  writeFileSync(join(app.home, '.filezilla', 'sitemanager.xml'), sites);
  copyFileSync('test/fixtures/import/tabby.yaml', join(app.home, 'config.yaml'));
  writeFileSync(join(app.home, 'letter.txt'), 'Dear all,\nhere are the servers.');
  const page = await app.start();
  const choose = (name: string) =>
    page.getByRole('dialog').locator('input[type=file]').setInputFiles(join(app.home, name));
  const hostsFile = join(dataOf(app), 'hosts.json');

  await press(page, 'Import from another client');
  await choose('letter.txt');
  await expect(page.getByRole('alert')).toContainText(
    /Nothing was imported from \S*letter.txt. It is not a list of hosts/,
  );
  await review(page, 'import-choose');
  await choose('config.yaml');
  await expect(dialogOf(page, 'Import from Tabby')).toContainText('3 new hosts · 1 skipped');
  await expect(page.getByRole('list', { name: 'Skipped' })).toContainText('switch It uses telnet, not SSH.');
  await tick(page, 'ProxyCommand cloudflared access ssh --hostname %h');
  await review(page, 'import-preview');
  expect(existsSync(hostsFile)).toBe(false);
  await press(page, 'Import 3 hosts');
  await expect(page.getByText('Imported 3 hosts and 1 tunnel.')).toBeVisible();
  expect(readFileSync(hostsFile, 'utf8')).toContain('cloudflared');

  await press(page, 'Import from another client');
  await page.getByRole('button', { name: /^FileZilla/ }).click();
  await page.getByRole('checkbox', { name: 'six' }).press('Space');
  await tick(page, 'Put 1 password in the vault');
  await press(page, 'Import 2 hosts');
  await expect(dialogOf(page, 'Unlock the vault')).toBeVisible();
  await answer(page, 'Master password', MASTER_PASSWORD);
  await expect(page.getByText('Imported 2 hosts and 1 secret.')).toBeVisible();
  await page.getByRole('textbox', { name: 'Quick connect' }).fill('Büro/R&D/Café web');
  await page.keyboard.press('Enter');
  await expectPrompt(page);

  await page.getByRole('treegrid', { name: 'Hosts' }).getByText('Café web').last().click({ button: 'right' });
  await page.getByRole('menuitem', { name: 'Edit host…' }).click();
  const fold = page.getByRole('button', { name: 'User, key and agent' });
  if ((await fold.getAttribute('aria-expanded')) === 'false') await fold.click();
  await expect(page.getByText(`The vault has a password for deploy@127.0.0.1:${sshd.port}.`)).toBeVisible();
  await press(page, 'Cancel');

  await press(page, 'Settings');
  await press(page, 'Export…');
  await page.getByRole('textbox', { name: 'File' }).fill('~/.ssh/config');
  await press(page, 'Export');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText('does not export over ~/.ssh/config');
  await page.getByRole('textbox', { name: 'File' }).fill('~/letter.txt');
  if (app.mode === 'browser') {
    await tick(page, 'Include 3 saved secrets');
    await page.getByRole('dialog').getByLabel('Master password').fill(MASTER_PASSWORD);
    for (const label of ['Password for the file', 'Type it again']) await page.getByLabel(label).fill('file password');
  }

  await review(page, 'export');
  await press(page, 'Export');
  await press(page, 'Replace');
  await expect(page.getByText('Exported to ~/letter.txt.')).toBeVisible({ timeout: 60_000 });
  const exported = JSON.parse(readFileSync(join(app.home, 'letter.txt'), 'utf8'));
  expect([exported.hosts.length, 'secrets' in exported]).toEqual([5, app.mode === 'browser']);
  if (exported.secrets) expect((await openSecrets(exported.secrets, 'file password')).at(-1)?.text).toBe(sshd.password);
  expect(filesHolding(app.home, sshd.password)).toEqual([join(app.home, '.filezilla', 'sitemanager.xml')]);
});
