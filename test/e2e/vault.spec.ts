import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { dataFolder } from '../../core/store/data-folder.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { machineOf, savePassword } from '../support/e2e-setup.ts';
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

test.describe('a vault with a master password @browser', () => {
  const app = sharedApp();
  let sshd, relay, page, heard;

  test.beforeAll(async () => {
    sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port });
    page = await app.start();
    heard = '';
    page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => (heard += payload)));
    for (const stream of [app.launched.process.stdout, app.launched.process.stderr])
      stream?.on('data', (text) => (heard += text));
    await app.reload();
    await sidebarHost(page, 'web').click();
  });

  test('is created when a password is first saved', async () => {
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
  });

  test('asks to be unlocked when a reconnection needs the password', async () => {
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
  });

  test('sends no secret to the page, the output or the disk in plain text', async () => {
    expect(heard).toContain('"protection":"password"');
    for (const secret of [sshd.password, 'my own master']) {
      expect(heard).not.toContain(secret);
      // The app is running, so one of its files may be replaced between the listing and the reading.
      await expect(() => expect(filesHolding(app.home, secret)).toEqual([])).toPass({ timeout: 20_000 });
    }
  });

  test('the host editor says that a password is saved', async () => {
    await press(page, 'New tab');
    await quickConnect(page, `deploy@127.0.0.1:${relay.port}`);
    await expectPrompt(page);
    await press(page, 'Save host…');
    const fold = page.getByRole('button', { name: 'User, key and agent' });
    if ((await fold.getAttribute('aria-expanded')) === 'false') await fold.click();
    await expect(page.getByText(`The vault has a password for deploy@127.0.0.1:${relay.port}.`)).toBeVisible();
    await press(page, 'Cancel');
    await expectNoDialog(page);
  });

  test('a saved password can be forgotten', async () => {
    await openSecurity(page);
    await press(page, `Forget deploy@127.0.0.1:${relay.port}`);
    await press(page, 'Forget');
    await expect(page.getByRole('list', { name: 'Saved secrets' })).toBeHidden();
  });
});

test.describe('a vault in the keychain (with a stand-in for safeStorage) @electron', () => {
  const app = sharedApp();
  let sshd, relay, page;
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

  test.beforeAll(async () => {
    sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port });
    page = await app.start('ssh://web');
    await setKeychain(false);
  });

  test('saves a password, and unlocks without asking', async () => {
    await logInAndSave(page, sshd.password);
    await expect(page.getByText('Saved the password for web.')).toBeVisible();
    await expectPrompt(page);

    await openSecurity(page);
    await press(page, 'Lock now');
    await expect(page.getByRole('button', { name: 'Lock now' })).toBeHidden();
    relay.cut();
    await expect.poll(() => sshd.log().match(/Accepted password/g)).toHaveLength(2);
  });

  test('takes the secrets of an imported file', async () => {
    await page.getByRole('searchbox', { name: 'Search settings' }).fill('import');
    await press(page, 'Import…');
    await page.getByRole('dialog').locator('input[type=file]').setInputFiles('test/fixtures/import/hawser-v1.json');
    await tick(page, 'Put the file’s secrets in the vault');
    await answer(page, 'The file’s password', 'not it');
    await expect(page.getByRole('dialog').getByRole('alert')).toContainText('not the file’s password');
    await page.getByLabel('The file’s password').fill('file password');
    await press(page, 'Import 2 hosts');
    await expect(page.getByText('Imported 2 hosts, 1 tunnel and 1 secret.')).toBeVisible();
  });

  test('locks when idle, and loses nothing while the keychain is locked', async () => {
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
  });

  test('can be moved to a master password', async () => {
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
});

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
