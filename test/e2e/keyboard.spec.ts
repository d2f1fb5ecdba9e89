import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import type { Locator } from '@playwright/test';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { answer, expectNoDialog, expectPrompt, run, terminalOf } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { freePort } from '../support/peer.ts';
import { startSshd } from '../support/sshd.ts';

const NEXT_AREA = 'Control+Shift+j';
const PREVIOUS_AREA = 'Control+Shift+m';

test.describe('using only the keyboard @electron', () => {
  const app = sharedApp();
  let sshd, page, panel, shell, transfers, here, there;
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const tab = (name: string) => page.getByRole('tab', { name, exact: true });
  async function key(chord: string, focused: Locator) {
    await page.keyboard.press(chord);
    await expect(focused).toBeFocused();
  }
  async function tabTo(wanted: Locator) {
    await expect(wanted).toBeEnabled();
    const arrived = () => wanted.evaluate((element) => element === document.activeElement);
    for (let left = 20; left > 0 && !(await arrived()); left--) await page.keyboard.press('Tab');
    await expect(wanted).toBeFocused();
  }
  async function fromPalette(text: string) {
    await expectNoDialog(page);
    await key('Control+Shift+p', page.getByRole('combobox', { name: 'Search or connect' }));
    await run(page, text);
  }

  test.beforeAll(async () => {
    sshd = await startSshd();
    for (const name of ['notes.txt', 'plan.txt']) writeFileSync(join(app.home, name), 'new');
    writeFileSync(join(sshd.home, 'notes.txt'), 'old');
    page = await app.start();
    panel = page.locator('[role=tabpanel]:not([inert])');
    shell = terminalOf(page).getByRole('textbox');
    transfers = page.getByRole('region', { name: 'Transfers' });
    [here, there] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  });

  test('a refused host key leaves the focus in the tab, and a login ends in the shell', async () => {
    await run(page, `${sshd.user}@127.0.0.1:${sshd.port}`);
    await expect(page.getByRole('dialog')).toBeFocused();
    await key('Escape', panel);
    await tabTo(button('Try again'));
    await key('Enter', page.getByRole('dialog'));
    await tabTo(button('Trust and connect'));
    await page.keyboard.press('Enter');
    await answer(page, 'Password', sshd.password);
    await expectPrompt(page);
    await expect(shell).toBeFocused();
    await expect(page.getByRole('region', { name: 'Status' })).toContainText('Ctrl ⇧ J leaves the terminal');
    await key('Control+Shift+d', page.getByRole('region', { name: 'Route' }));
    await key('Escape', shell);
  });

  test('a postponed conflict is decided from the transfer drawer', async () => {
    await here.expectNames('notes.txt', 'plan.txt');
    await there.expectNames('notes.txt');
    await key(PREVIOUS_AREA, there.list);
    await key('Tab', here.list);
    await page.keyboard.press('n');
    await key('F5', button('Skip'));
    await key('Escape', here.list);
    await key(NEXT_AREA, there.list);
    await key(NEXT_AREA, shell);
    await key(NEXT_AREA, transfers.getByRole('button').first());
    await tabTo(button('Decide'));
    await key('Enter', button('Skip'));
    await key('Enter', transfers);
  });

  test('the editor says how to leave it, and closing it goes back to the file', async () => {
    await key(PREVIOUS_AREA, shell);
    await key(PREVIOUS_AREA, there.list);
    await key('Control+,', page.getByRole('searchbox', { name: 'Search settings' }));
    await key('Control+Tab', there.list);
    await page.keyboard.press('n');
    const text = page.getByRole('textbox', { name: 'Text of notes.txt' });
    await key('F4', text);
    await expect(panel).toContainText('Ctrl ⇧ J leaves the editor');
    await key(PREVIOUS_AREA, tab('notes.txt'));
    await key('Enter', text);
    await key('Control+Shift+w', there.list);
  });

  test('the arrows move through a comparison, and Tab gets past it', async () => {
    await fromPalette('Compare and sync');
    const row = (name: string) => panel.getByRole('row', { name, exact: true });
    await tabTo(panel.getByRole('checkbox', { name: 'All', exact: true }));
    await page.keyboard.press('Space');
    await expect(panel.getByRole('button', { name: 'Sync', exact: true })).toBeDisabled();
    await key('End', row('plan.txt'));
    await page.keyboard.press('Space');
    await key('Home', panel.getByRole('rowgroup').getByRole('row').first());
    await tabTo(panel.getByRole('button', { name: 'Sync', exact: true }));
    await key('Enter', panel);
    await expect(panel).toContainText('Synced');
    expect(existsSync(join(sshd.home, 'plan.txt'))).toBe(true);
    expect(readFileSync(join(sshd.home, 'notes.txt'), 'utf8')).toBe('old');
  });

  test('the arrow keys move past a tab that contains a text field', async () => {
    await key(PREVIOUS_AREA, tab('Sync'));
    await key('ArrowLeft', tab('Settings'));
    await expect(page.getByRole('searchbox', { name: 'Search settings' })).toBeVisible();
    await key('ArrowRight', tab('Sync'));
  });

  test('a pasted ssh -N makes a tunnel and no shell', async () => {
    const port = await freePort();
    await key('Control+Shift+t', page.getByRole('textbox', { name: 'Quick connect' }));
    await run(page, `ssh -N -L ${port}:127.0.0.1:${sshd.port} -p ${sshd.port} ${sshd.user}@127.0.0.1`);
    await answer(page, 'Name', 'Inner');
    await expect(panel.getByRole('listitem')).toContainText('Listening');
    await expect(panel).toBeFocused();
    await expect(page.getByRole('tab')).toHaveCount(4);
    const socket = createConnection(port, '127.0.0.1');
    expect(String((await once(socket, 'data'))[0])).toMatch(/^SSH-2\.0-OpenSSH/);
    socket.destroy();
  });

  test('the Undo button of a notice can be reached', async () => {
    await tabTo(panel.getByRole('button', { name: 'More' }));
    await key('ArrowUp', page.getByRole('menuitem', { name: 'Delete' }));
    await key('Enter', panel);
    await expect(button('Undo')).toBeVisible();
    await key(NEXT_AREA, transfers.getByRole('button').first());
    await key(NEXT_AREA, button('Undo'));
    await page.keyboard.press('Enter');
    await expect(panel.getByRole('listitem')).toContainText('Inner');
  });
});

test('Ctrl+Shift+S and L mean in a file pane what they mean elsewhere @browser', async ({ app }) => {
  const { page, keys, left } = await openHost(app);
  await expectPrompt(page);
  await left.row('local.txt').click();
  await keys.press('Control+Shift+s');
  await expect(page.locator('[data-pane-kind=files]')).toHaveCount(3);
  await left.row('local.txt').click();
  await keys.press('Control+Shift+l');
  await expect(page.getByRole('radio', { name: 'Terminal' })).toBeChecked();
});
