import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { dataFolder } from '../../core/store/data-folder.ts';
import { openSecrets } from '../../core/store/export/hawser.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { answer, expectPrompt, press, review } from '../support/e2e-steps.ts';
import { startSshd } from '../support/sshd.ts';
import { filesHolding, installVault, MASTER_PASSWORD } from '../support/vault.ts';

const dataOf = ({ home, env }) => dataFolder({ ...thisMachine(), home, env });
const dialogOf = (page: Page, name: string) => page.getByRole('dialog', { name });
const tick = (page: Page, text: string | RegExp) => page.getByRole('dialog').getByText(text).click();

test.describe('importing and exporting hosts', () => {
  const app = sharedApp();
  let sshd, page, hostsFile;
  const choose = (name: string) =>
    page.getByRole('dialog').locator('input[type=file]').setInputFiles(join(app.home, name));

  test.beforeAll(async () => {
    sshd = await startSshd({ config: ['PubkeyAuthentication no'] });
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
    page = await app.start();
    hostsFile = join(dataOf(app), 'hosts.json');
  });

  test('a file that is not a list of hosts is refused', async () => {
    await press(page, 'Import from another client');
    await choose('letter.txt');
    await expect(page.getByRole('alert')).toContainText(
      /Nothing was imported from \S*letter.txt. It is not a list of hosts/,
    );
    await review(page, 'import-choose');
  });

  test('an import is previewed, and keeps a command that was agreed to', async () => {
    await choose('config.yaml');
    await expect(dialogOf(page, 'Import from Tabby')).toContainText('3 new hosts · 1 skipped');
    await expect(page.getByRole('list', { name: 'Skipped' })).toContainText('switch It uses telnet, not SSH.');
    await tick(page, 'ProxyCommand cloudflared access ssh --hostname %h');
    await review(page, 'import-preview');
    expect(existsSync(hostsFile)).toBe(false);
    await press(page, 'Import 3 hosts');
    await expect(page.getByText('Imported 3 hosts and 1 tunnel.')).toBeVisible();
    expect(readFileSync(hostsFile, 'utf8')).toContain('cloudflared');
  });

  test('an imported password goes into the vault, and logs in', async () => {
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
  });

  test('an export never replaces ssh_config, and encrypts its secrets', async () => {
    await press(page, 'Settings');
    await press(page, 'Export…');
    await page.getByRole('textbox', { name: 'File' }).fill('~/.ssh/config');
    await press(page, 'Export');
    await expect(page.getByRole('dialog').getByRole('alert')).toContainText('does not export over ~/.ssh/config');
    await page.getByRole('textbox', { name: 'File' }).fill('~/letter.txt');
    if (app.mode === 'browser') {
      await tick(page, 'Include 3 saved secrets');
      await page.getByRole('dialog').getByLabel('Master password').fill(MASTER_PASSWORD);
      for (const label of ['Password for the file', 'Type it again'])
        await page.getByLabel(label).fill('file password');
    }

    await review(page, 'export');
    await press(page, 'Export');
    await press(page, 'Replace');
    await expect(page.getByText('Exported to ~/letter.txt.')).toBeVisible({ timeout: 60_000 });
    const exported = JSON.parse(readFileSync(join(app.home, 'letter.txt'), 'utf8'));
    expect([exported.hosts.length, 'secrets' in exported]).toEqual([5, app.mode === 'browser']);
    if (exported.secrets)
      expect((await openSecrets(exported.secrets, 'file password')).at(-1)?.text).toBe(sshd.password);
    expect(filesHolding(app.home, sshd.password)).toEqual([join(app.home, '.filezilla', 'sitemanager.xml')]);
  });
});
