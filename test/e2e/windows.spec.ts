import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { WINDOW_COLOURS } from '../../electron/platform.ts';
import { expect, sharedApp, test } from '../support/e2e.ts';
import {
  answer,
  choose,
  expectMenu,
  expectNoDialog,
  expectPrompt,
  press,
  quickConnect,
  review,
  run,
  sidebarHost,
  terminalOf,
} from '../support/e2e-steps.ts';
import { drag, paneOf } from '../support/panes.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';
import { makeTree } from '../support/transfers.ts';

let sshd: Sshd;
test.beforeAll(async () => {
  sshd = await startSshd();
});

const tabsOf = (page: Page) => page.getByRole('tablist', { name: 'Tabs' }).getByRole('tab');

async function command(page: Page, title: string) {
  await expectNoDialog(page);
  await page.getByRole('button', { name: /Search or connect/ }).click();
  await page.getByRole('combobox', { name: 'Search or connect' }).fill(title);
  await page.getByRole('option', { name: new RegExp(`^${title}`) }).click();
}

/** Returns the page of the window, or browser tab, that `action` opens. */
async function opening(page: Page, action: () => Promise<unknown>) {
  const [opened] = await Promise.all([page.context().waitForEvent('page'), action()]);
  await opened.locator('main').waitFor();
  return opened;
}

test('a moved tab keeps its shell, and its editor’s unsaved text @both', async ({ app }) => {
  const folder = makeTree({ 'notes.txt': 'first' });
  sshd.addTo(app.home, 'web');
  const first = await app.start('web');
  await expectPrompt(first);
  await run(first, 'kept=$((6 * 7)); echo before $kept');
  await expect(terminalOf(first)).toContainText('before 42');
  await tabsOf(first).click({ button: 'right' });
  await expectMenu(first);
  await review(first, 'tab-menu');
  const second = await opening(first, () => choose(first, 'Move to a new window'));
  await expect(tabsOf(first)).toHaveCount(0);
  await expect(terminalOf(second)).toContainText('before 42');
  await run(second, 'echo after $kept');
  await expect(terminalOf(second)).toContainText('after 42');

  await quickConnect(first, `sftp://web/${folder}`);
  await paneOf(first, 'Right').row('notes.txt').dblclick();
  const textIn = (page: Page) => page.getByRole('textbox', { name: 'Text of notes.txt' });
  await expect(textIn(first)).toBeFocused();
  await first.keyboard.insertText('unsaved ');
  await command(first, 'Move tab to window: web');
  await expect(textIn(second)).toHaveText('unsaved first');
  await expect(first.getByRole('region', { name: 'Edits' })).toHaveCount(0);
  expect(readFileSync(join(folder, 'notes.txt'), 'utf8')).toBe('first');
});

test.describe('browser tabs @browser', () => {
  const app = sharedApp();
  let first: Page;
  let second: Page;

  test('a new window has tabs of its own, which a reload keeps', async () => {
    sshd.addTo(app.home, 'web', { lines: ['PubkeyAuthentication no'] });
    first = await app.start();
    await command(first, 'New local shell');
    second = await opening(first, () => command(first, 'New window'));
    await command(second, 'Tunnels');
    await second.reload();
    await expect(tabsOf(second)).toHaveText(['Tunnels']);
    await expect(tabsOf(first)).toHaveCount(1);
  });

  test('a duplicate does not share the tabs of its original', async () => {
    // Like duplicating, this copies the tab's sessionStorage.
    const copy = await opening(second, () => second.evaluate(() => void window.open('/')));
    await command(copy, 'Host keys');
    await copy.reload();
    await expect(tabsOf(copy)).toHaveText(['Host keys']);
    await expect(tabsOf(second)).toHaveText(['Tunnels']);
    await copy.close();
  });

  test('the tabs of a closed one can be brought back', async () => {
    await command(second, 'Bring back closed window: Host keys');
    await expect(tabsOf(second)).toHaveText(['Tunnels', 'Host keys']);
  });

  test('a question shows in the window that caused it, until another fetches it', async () => {
    await sidebarHost(first, 'web').click();
    await expect(first.getByRole('dialog')).toContainText('Password');
    await expect(second.getByRole('button', { name: 'Question in another window' })).toBeVisible();
    await expectNoDialog(second);
    await review(second, 'question-elsewhere');
    await press(second, 'Question in another window');
    await expectNoDialog(first);
    await answer(second, 'Password', sshd.password);
    await expectPrompt(first);
  });

  test('an overwrite question shows only in the window that started the transfer', async () => {
    makeTree({ 'taken.txt': 'new' }, app.home);
    const there = makeTree({ 'taken.txt': 'older' });
    await press(first, 'New tab');
    await quickConnect(first, `sftp://web/${there}`);
    await expect(paneOf(first, 'Right').row('taken.txt')).toBeVisible();
    await drag(paneOf(first, 'Left').row('taken.txt'), paneOf(first, 'Right').here);
    await expect(first.getByRole('dialog')).toContainText('taken.txt');
    await expect(second.getByRole('region', { name: /Transfers|Activity/ })).toContainText('taken.txt');
    await expectNoDialog(second);
    await first.getByRole('dialog').getByRole('button', { name: 'Skip', exact: true }).click();
    await tabsOf(first).last().click({ button: 'middle' });
    await expect(tabsOf(first)).toHaveCount(2);
  });

  test('a layout is saved by name, opened in another window, and deleted', async () => {
    const names = await tabsOf(first).allInnerTexts();
    await command(first, 'Save layout');
    await first.getByRole('dialog').getByLabel('Name').fill('Deploy');
    await review(first, 'save-layout');
    await press(first, 'Save');
    await command(second, 'Open layout: Deploy');
    await expect(tabsOf(second)).toHaveText(['Tunnels', 'Host keys', ...names]);
    await expectPrompt(second);
    await command(second, 'Delete layout: Deploy');
    await press(second, 'Delete');
    await expect
      .poll(() => JSON.parse(readFileSync(join(app.env.HAWSER_HOME, 'layout.json'), 'utf8')).saved)
      .toEqual([]);
  });

  test('a pane moves to a window of its own, and its shell outlives that browser tab', async () => {
    await terminalOf(second).click();
    await run(second, 'kept=$((6 * 7)); echo before $kept');
    await expect(terminalOf(second)).toContainText('before 42');
    const own = await opening(second, () => command(second, 'Move pane to a new window'));
    await expect(terminalOf(own)).toContainText('before 42');
    await expect(terminalOf(second)).toHaveCount(0);
    await own.close();
    await command(second, 'Bring back closed window: web');
    await expect(terminalOf(second)).toContainText('before 42');
    await run(second, 'echo after $kept');
    await expect(terminalOf(second)).toContainText('after 42');
  });
});

test.describe('desktop windows @electron', () => {
  const app = sharedApp();
  let first: Page;
  let second: Page;
  const PLACES = [
    { x: 0, y: 0, width: 900, height: 700 },
    { x: 650, y: 300, width: 950, height: 650 },
  ];
  const native = async (page: Page, method: string, ...given: unknown[]) =>
    (await app.launched.electron.browserWindow(page)).evaluate(
      (window, [method, given]) => window[method](...given),
      [method, given],
    );
  const windowsShown = () =>
    app.launched.electron.evaluate(({ BrowserWindow }) =>
      BrowserWindow.getAllWindows()
        .map((window) => ({ title: window.getTitle(), ...window.getBounds() }))
        .sort((a, b) => a.x - b.x),
    );

  async function dragTab(page: Page, name: string, x: number, y: number) {
    await tabsOf(page).filter({ hasText: name }).hover();
    await page.mouse.down();
    await page.mouse.move(x, y, { steps: 3 });
    await page.mouse.up();
  }

  test('a tab that is dragged onto the desktop gets a window', async () => {
    first = await app.start();
    await native(first, 'setBounds', PLACES[0]);
    for (const tool of ['Tunnels', 'Host keys', 'Run on many']) await command(first, tool);
    second = await opening(first, () => dragTab(first, 'Host keys', 1100, 100));
    await expect(tabsOf(second)).toHaveText(['Host keys']);
    await expect(tabsOf(first)).toHaveText(['Tunnels', 'Run on many']);
  });

  test('a tab that is dragged onto another window joins it', async () => {
    await native(second, 'setBounds', PLACES[1]);
    await dragTab(first, 'Run on many', 1200, 500);
    await expect(tabsOf(second)).toHaveText(['Host keys', 'Run on many']);
    await expect(tabsOf(first)).toHaveText(['Tunnels']);
  });

  test('the menu bar acts on the window that has the focus', async () => {
    const closeTab = () =>
      app.launched.electron.evaluate(({ Menu }) => {
        const item = Menu.getApplicationMenu().getMenuItemById('tabs.close');
        if (item?.enabled) item.click({});
        return item?.enabled;
      });
    await expect.poll(closeTab).toBe(true);
    await expect(tabsOf(second)).toHaveText(['Host keys']);
    await expect(tabsOf(first)).toHaveText(['Tunnels']);
  });

  test('a restart brings each window back in its place, with its tabs', async () => {
    second = await app.restart();
    await expect.poll(windowsShown).toEqual([
      { title: 'Tunnels – Hawser', ...PLACES[0] },
      { title: 'Host keys – Hawser', ...PLACES[1] },
    ]);
    await expect(tabsOf(second)).toHaveText(['Host keys']);
    first = app.launched.electron.windows().find((page) => page !== second);
  });

  test('closing a window asks about its running program, and leaves the other open', async () => {
    await command(second, 'New local shell');
    await expect(terminalOf(second)).toContainText(/[$#]/);
    await run(second, `python3 -c 'print(6 * 7); input()'`);
    await expect(terminalOf(second)).toContainText('42');
    await native(second, 'close');
    await press(second, 'Cancel');
    await expect(tabsOf(second)).toHaveCount(2);
    await native(second, 'close');
    await second
      .getByRole('button', { name: 'Close tabs' })
      .evaluate((button: HTMLElement) => void setTimeout(() => button.click()));
    await expect.poll(windowsShown).toMatchObject([{ title: 'Tunnels – Hawser' }]);
  });

  test('a crash reloads only its own window', async () => {
    const other = await opening(first, () => command(first, 'New window'));
    await other.evaluate(() => Object.assign(window, { untouched: true }));
    const window = await app.launched.electron.browserWindow(first);
    await window.evaluate(({ webContents }) => {
      process.kill(webContents.getOSProcessId(), 'SIGKILL');
      return new Promise((resolve) => webContents.once('did-finish-load', () => resolve(undefined)));
    });
    // Playwright gives up on a page that has crashed, so the main process looks at it.
    const tabs = `document.querySelector('[role=tablist]')?.innerText`;
    await expect
      .poll(() => window.evaluate(({ webContents }, tabs) => webContents.executeJavaScript(tabs), tabs))
      .toBe('Tunnels');
    expect(await other.evaluate('window.untouched')).toBe(true);
    await expect(tabsOf(other)).toHaveCount(0);
  });
});

test.describe('the menu bar that the page draws on Linux @electron', () => {
  const app = sharedApp();
  const title = (name: string) => app.page.getByRole('menubar').getByRole('menuitem', { name, exact: true });

  test('replaces the native one, and its Theme menu darkens the whole window', async () => {
    const page = await app.start();
    await title('File').click();
    await title('View').hover();
    await choose(page, 'Theme');
    await expect(page.getByRole('menu')).toHaveCount(2);
    await review(page, 'menu-bar');
    await page.getByRole('menuitem', { name: /dark/i }).click();
    const frame = () =>
      app.launched.electron.evaluate(({ BrowserWindow, nativeTheme }) => {
        const [window] = BrowserWindow.getAllWindows();
        return [window.isMenuBarVisible(), nativeTheme.themeSource, window.getBackgroundColor().toLowerCase()];
      });
    await expect.poll(frame).toEqual([false, 'dark', WINDOW_COLOURS.dark]);
  });

  test('is worked by Alt and the arrow keys, and acts on the field that had the focus', async () => {
    const { page } = app;
    const field = page.getByRole('textbox', { name: 'Quick connect' });
    await field.fill('typed');
    await page.keyboard.press('Alt');
    await expect(title('File')).toBeFocused();
    for (const key of ['ArrowRight', 'ArrowDown']) await page.keyboard.press(key);
    await expect(page.getByRole('menuitem', { name: 'Undo', exact: true })).toBeFocused();
    await expect(page.getByRole('menuitem', { name: 'Cut files' })).toBeDisabled();
    await page.getByRole('menuitem', { name: 'Select all', exact: true }).click();
    await expect(field).toBeFocused();
    await expect.poll(() => page.evaluate(() => String(getSelection()))).toBe('typed');
  });
});
