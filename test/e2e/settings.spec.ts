import { mkdirSync, readFileSync, renameSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { press, review } from '../support/e2e-steps.ts';

test.describe('settings @browser', () => {
  const app = sharedApp();
  let file, page, search;

  test.beforeAll(async () => {
    mkdirSync(app.env.HAWSER_HOME);
    file = join(app.env.HAWSER_HOME, 'settings.json');
    page = await app.start();
    await press(page, 'Settings');
    search = page.getByRole('searchbox', { name: 'Search settings' });
  });

  test('can be searched, and are saved at once', async () => {
    await search.fill('bandwidth');
    await expect(page.getByRole('tabpanel').getByRole('heading', { level: 3 })).toHaveText(['Transfers']);
    await page.getByRole('textbox', { name: 'Speed limit' }).fill('2,5');
    await expect(() => expect(JSON.parse(readFileSync(file, 'utf8')).speedLimit).toBe(2_500_000)).toPass();
    await search.fill('no such thing');
    await expect(page.getByText('No setting matches')).toBeVisible();
  });

  test('a shortcut can be rebound, except to keys that are in use', async () => {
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
  });

  test('a failure to save is reported, and the next change is saved', async () => {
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
});
