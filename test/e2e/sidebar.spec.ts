import type { Page } from '@playwright/test';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { expect, SMALLEST_WINDOW, sharedApp, test } from '../support/e2e.ts';
import { machineOf } from '../support/e2e-setup.ts';
import { answer, choose, expectMenu, expectNoDialog, press, review, sidebarHost } from '../support/e2e-steps.ts';
import { startSshd } from '../support/sshd.ts';

test.describe('the sidebar @browser', () => {
  const app = sharedApp();
  let page: Page, saved: SavedHosts;
  const row = (name: string) => sidebarHost(page, name);
  const sidebar = () => page.getByRole('navigation', { name: 'Hosts and tools' });
  const width = async () => Math.round((await sidebar().boundingBox()).width);
  const selected = () => page.getByRole('treegrid').getByRole('row', { selected: true });
  const expectSelected = (...names: string[]) =>
    expect.poll(() => selected().evaluateAll((all) => all.map((one) => one.ariaLabel))).toEqual(names);
  const stored = async () => (await saved.read()).hosts.map(({ group, name }) => [...group, name].join('/'));

  test.beforeAll(async () => {
    const sshd = await startSshd();
    for (const alias of ['bastion', 'nas']) sshd.addTo(app.home, alias);
    saved = new SavedHosts(machineOf(app));
    await saved.saveGroup({ path: ['Production'], colour: '#e5484d', options: [['ProxyJump', 'bastion']] });
    await saved.saveGroup({ path: ['Staging'], colour: '#e3a008' });
    const hosts = { Production: ['web-1', 'web-2', 'web-3', 'db'], Staging: ['staging', 'runner'] };
    for (const [group, names] of Object.entries(hosts)) {
      for (const name of names) {
        const tags = name.startsWith('web') ? ['nginx'] : undefined;
        await saved.save({ name, group: [group], tags, destination: { host: 'nas', options: [] } });
      }
    }
    page = await app.start();
  });

  test('shows a group’s jump host once, and a host’s tag', async () => {
    await expect(row('Production')).toHaveText('Productionvia bastion');
    await expect(row('db')).toHaveText('db');
    await expect(row('web-1')).toHaveText('web-1nginx');
  });

  test('selects hosts with Ctrl and Shift and a click, without opening them', async () => {
    await row('web-3').click({ modifiers: ['Control'] });
    await row('staging').click({ modifiers: ['Shift'] });
    await row('db').click({ modifiers: ['Control'] });
    await expectSelected('web-3', 'staging');
    await expect(page.getByRole('tab')).toHaveCount(0);
  });

  test('selects hosts with the keyboard', async () => {
    await page.keyboard.press('Escape');
    for (const key of ['Home', 'ArrowDown', 'Shift+ArrowDown', 'ArrowDown', 'ArrowDown', 'Space']) {
      await page.keyboard.press(key);
    }
    await expectSelected('web-1', 'web-2', 'db');
  });

  test('deletes the selected hosts, with one Undo', async () => {
    const before = await stored();
    await page.keyboard.press('Delete');
    await expect(page.getByRole('alertdialog', { name: 'Delete 3 hosts?' })).toContainText('web-1, web-2, db');
    await press(page, 'Delete');
    await expect.poll(stored).toEqual(['Production/web-3', 'Staging/staging', 'Staging/runner']);
    await press(page, 'Undo');
    await expect.poll(stored).toEqual(before);
  });

  test('moves the selected hosts to a new group', async () => {
    for (const name of ['web-3', 'runner']) await row(name).click({ modifiers: ['Control'] });
    await row('runner').click({ button: 'right' });
    await expectMenu(page);
    await review(page, 'sidebar-selection');
    await choose(page, 'Move to a group…');
    await page.getByRole('dialog').getByRole('button', { name: /To$/ }).click();
    await page.getByRole('option', { name: 'A new group' }).click();
    await page.getByRole('textbox', { name: 'Name' }).focus();
    await review(page, 'sidebar-move');
    await answer(page, 'Name', 'Lab');
    await expectNoDialog(page);
    expect((await stored()).slice(-2)).toEqual(['Lab/web-3', 'Lab/runner']);
  });

  test('hands the selected hosts to Run on many', async () => {
    await press(page, 'Actions for the selected hosts');
    await choose(page, 'Run a command on these…');
    const ticked = page.getByRole('tabpanel').getByRole('checkbox', { checked: true });
    await expect(ticked.and(page.getByRole('checkbox', { name: /web-|runner|staging|db/ }))).toHaveCount(2);
  });

  test('opens the selected hosts as a grid', async () => {
    await press(page, 'Open all');
    await expect(page.getByRole('tab', { name: 'Lab · 2' })).toBeVisible();
    await expect(page.locator('[role=tabpanel]:not([inert]) [data-pane-kind=terminal]')).toHaveCount(2);
    await expectSelected();
  });

  test('opens a group as a grid', async () => {
    await row('Production').click({ button: 'right' });
    await choose(page, 'Open all');
    await expect(page.getByRole('tab', { name: 'Production · 3' })).toBeVisible();
  });

  test('folds the tools into a rail when the hosts need the room', async () => {
    const tunnels = sidebar().getByRole('button', { name: 'Tunnels' });
    await page.setViewportSize({ width: 1200, height: 800 });
    await expect(tunnels).toHaveText('Tunnels');
    await page.setViewportSize(SMALLEST_WINDOW);
    await expect(tunnels).toHaveText('');
    await expect(row('nas')).toBeInViewport({ ratio: 1 });
  });

  test('stays hidden after a restart, and comes back at the width that it had', async () => {
    const usual = await width();
    await page.getByRole('separator', { name: 'Resize the sidebar' }).press('ArrowRight');
    await expect.poll(width).toBeGreaterThan(usual);
    const chosen = await width();
    await page.keyboard.press('Control+Shift+F2');
    await expect.poll(width).toBe(44);
    await review(page, 'sidebar-hidden');
    page = await app.restart();
    await expect.poll(width).toBe(44);
    await expect(row('db')).toBeHidden();
    await press(page, 'Show the sidebar');
    await expect.poll(width).toBe(chosen);
  });
});
