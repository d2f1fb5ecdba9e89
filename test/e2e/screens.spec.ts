/** The screens that no other test stops at, in the smallest window and with names that are too long for it. */
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import type { Locator, Page } from '@playwright/test';
import { dataFolder } from '../../core/store/data-folder.ts';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, SMALLEST_WINDOW, sharedApp, test } from '../support/e2e.ts';
import { choose, expectNoDialog, expectPrompt, fromPalette, press, review, sidebarHost } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';
import { makeTree } from '../support/transfers.ts';
import { installVault } from '../support/vault.ts';

const LONG_HOST = 'checkout-primary.eu-central-1.production.internal.example.test';
const LONG_FILE = 'Quarterly report for the board of directors, final version (with corrections) 2026-09-30.txt';

/** Reviews a dialog or a menu once it has opened and shows `text`, and closes it. */
async function reviewAndClose(page: Page, name: string, title: string, text = '') {
  const opened = page.getByRole('dialog', { name: title }).or(page.getByRole('alertdialog', { name: title }));
  await expect(opened.and(page.locator(':focus-within'))).toContainText(text);
  // A tooltip under the pointer would take the first Escape.
  await page.mouse.move(0, 0);
  await review(page, name);
  await page.keyboard.press('Escape');
  await expect(opened).toHaveCount(0);
  await expectNoDialog(page);
}

async function reviewOnce(page: Page, name: string, text: string) {
  await expect(page.getByText(text).first()).toBeVisible();
  await review(page, name);
}

async function overlap(one: Locator, other: Locator) {
  const [a, b] = [await one.boundingBox(), await other.boundingBox()];
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

test.describe('with many hosts and nothing else saved @browser @release', () => {
  const app = sharedApp();
  const names = [LONG_HOST, ...Array.from({ length: 12 }, (_, index) => `web-${index + 1}`)];
  let page: Page;

  test.beforeAll(async () => {
    const machine = { ...thisMachine(), home: app.home, env: app.env };
    const saved = new SavedHosts(machine);
    for (const name of names) await saved.save({ name, group: ['Shop'], destination: { host: name, options: [] } });
    installVault(dataFolder(machine));
    page = await app.start();
    await page.setViewportSize(SMALLEST_WINDOW);
  });

  test('every host fits in the sidebar', async () => {
    for (const name of names) await expect(sidebarHost(page, name)).toBeInViewport({ ratio: 1 });
    await review(page, 'start-crowded');
  });

  test('the editors and the menu of a group and a host pass axe', async () => {
    await sidebarHost(page, 'Shop').click({ button: 'right' });
    await choose(page, 'Edit group and its defaults…');
    await reviewAndClose(page, 'group-editor', 'Edit the group Shop');
    await sidebarHost(page, LONG_HOST).click({ button: 'right' });
    await reviewOnce(page, 'host-menu', 'Copy address');
    await choose(page, 'Edit host…');
    for (const fold of ['Forwarding and tunnels', 'Tags and notes', 'Legacy algorithms']) await press(page, fold);
    await reviewAndClose(page, 'host-folds', `Edit ${LONG_HOST}`, 'Forward the agent');
  });

  test('the empty Tunnels screen and its list of ports pass axe', async () => {
    await press(page, 'Tunnels');
    await reviewOnce(page, 'tunnels-empty', 'No tunnels yet');
    await press(page, 'Listening ports…');
    await reviewAndClose(page, 'tunnel-ports-empty', 'Listening ports');
  });

  test('the empty history, Sync and Run on many say what to do next', async () => {
    await fromPalette(page, 'Transfer history');
    await reviewAndClose(page, 'transfer-history-empty', 'Transfer history', 'No transfers yet');
    await press(page, 'Sync');
    await reviewOnce(page, 'sync-empty', 'No saved syncs');
    await press(page, 'Run on many');
    await reviewOnce(page, 'run-empty', 'One command, many hosts');
  });

  test('the empty Host keys screen and its dialog pass axe', async () => {
    await press(page, 'Host keys');
    await reviewOnce(page, 'host-keys-empty', 'No host keys yet');
    await press(page, 'Trust a CA…');
    await reviewAndClose(page, 'host-keys-authority', 'Trust a certificate authority');
  });

  test('the vault’s dialogs pass axe', async () => {
    await press(page, 'Settings');
    const security = page.getByRole('navigation', { name: 'Sections' }).getByRole('button', { name: 'Security' });
    await security.click();
    await expect(security).toHaveAttribute('aria-current', 'true');
    await press(page, 'Unlock…');
    await reviewAndClose(page, 'vault-unlock', 'Unlock the vault');
    await press(page, 'Change…');
    await reviewAndClose(page, 'vault-change', 'Change the master password');
  });

  test('a search of the settings says when nothing matches', async () => {
    await page.getByRole('searchbox', { name: 'Search settings' }).fill('no such thing');
    await reviewOnce(page, 'settings-nothing', 'No setting matches');
  });

  test('no toast covers a dialog’s buttons', async () => {
    // A failure's toast stays for as long as the test may take.
    await page.evaluate(() => {
      navigator.clipboard.writeText = () => Promise.reject(new Error('The browser does not let this page copy.'));
    });
    await sidebarHost(page, LONG_HOST).click({ button: 'right' });
    await choose(page, 'Copy address');
    const toast = page.getByRole('alertdialog', { name: 'does not let this page copy' });
    await press(page, 'Tunnels');
    await press(page, 'New tunnel…');
    const save = page.getByRole('dialog').getByRole('button', { name: 'Save and start' });
    expect(await overlap(save, toast)).toBe(false);
    await review(page, 'toast-over-dialog');
  });
});

test.describe('on a host with long names @browser @release', () => {
  const app = sharedApp();
  let page: Page, there: string, left, right;
  async function onFile(item: string) {
    await right.row(LONG_FILE).click({ button: 'right' });
    await choose(page, item);
  }
  async function more(item: string) {
    await right.button('More').click();
    await choose(page, item);
  }

  test.beforeAll(async () => {
    const sshd = await startSshd({ unprivileged: true });
    there = makeTree({
      [LONG_FILE]: 'Sales rose.\nSo did costs.\n',
      'logs/app.log': '',
      'private/key': '',
      secret: '/',
    });
    execFileSync('chown', ['-hR', `${sshd.uid}:${sshd.gid}`, there]);
    for (const name of ['private', 'secret']) chmodSync(join(there, name), 0);
    makeTree({ 'shop/private/a': '', 'shop/secret/b': '' }, app.home);

    sshd.addTo(app.home, LONG_HOST);
    page = await app.start(`sftp://${LONG_HOST}${there}`);
    await page.setViewportSize(SMALLEST_WINDOW);
    [left, right] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  });

  test('a file’s menu and dialogs pass axe', async () => {
    await right.row(LONG_FILE).click({ button: 'right' });
    await reviewAndClose(page, 'files-menu', 'Selected files');
    await onFile('Preview');
    await reviewAndClose(page, 'files-preview', LONG_FILE, 'Sales rose.');
    await onFile('Permissions and owner…');
    await reviewAndClose(page, 'files-access', 'Permissions and owner');
    await onFile('Download to…');
    await reviewAndClose(page, 'files-download', 'Download', 'A folder on this computer');
    await onFile('Delete…');
    await reviewAndClose(page, 'files-delete', `Delete ${LONG_FILE}`);
  });

  test('a failed deletion says so', async () => {
    await right.row('private').click({ button: 'right' });
    await choose(page, 'Delete…');
    await press(page, 'Delete');
    await reviewAndClose(page, 'files-failures', 'could not be deleted');
  });

  test('a folder’s dialogs pass axe', async () => {
    await more('New link…');
    await reviewAndClose(page, 'files-new', 'New link');
    await more('Charset of names…');
    await reviewAndClose(page, 'files-charset', 'Charset of names');
  });

  test('a filter without matches and the path field pass axe', async () => {
    await left.row('shop').dblclick();
    await left.expectNames('private', 'secret');
    await left.button('Filter or search').click();
    await left.region.getByRole('searchbox').fill('nothing');
    await expect(left.region).toContainText('Nothing here matches');
    await right.button('Edit the path').click();
    await right.region.getByRole('combobox', { name: 'Path' }).fill(`${there}/`);
    await expect(page.getByRole('option')).toHaveCount(3);
    await review(page, 'files-path');
  });

  test('the terminal’s menu passes axe', async () => {
    await page.getByRole('radio', { name: 'Both' }).click();
    await expectPrompt(page);
    await press(page, 'Terminal menu');
    await reviewAndClose(page, 'terminal-menu', 'Terminal');
  });

  test('a sync’s dialogs pass axe', async () => {
    await more('Compare and sync…');
    await press(page, '1 more');
    await reviewAndClose(page, 'sync-left-alone', 'Left alone');
    await press(page, 'Exclude…');
    await reviewAndClose(page, 'sync-exclude', 'Exclude');
    await press(page, 'Save…');
    await reviewAndClose(page, 'sync-save', 'Save this sync');
    await reviewOnce(page, 'sync-nothing', 'Nothing to sync');
  });
});
