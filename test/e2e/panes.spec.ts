/** Any pane on any host: splitting, rearranging and remembering panes, and the commands of tabs. */
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Locator, Page } from '@playwright/test';
import { expect, sharedApp, test } from '../support/e2e.ts';
import {
  choose,
  expectPrompt,
  fromPalette,
  press,
  review,
  run,
  sidebarHost,
  terminalOf,
} from '../support/e2e-steps.ts';
import { drag, paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';

const contentsOf = (...path: string[]) => (existsSync(join(...path)) ? readFileSync(join(...path), 'utf8') : '');
const tab = (page: Page, name: string) => page.getByRole('tab', { name, exact: true });
const expectTabs = (page: Page, names: string[]) => expect(page.getByRole('tab')).toHaveText(names);
const ACTIVE = '[role=tabpanel]:not([inert])';
const card = (page: Page, name: string) => page.locator(ACTIVE).getByRole('group', { name, exact: true });
const button = (within: Locator, name: string) => within.getByRole('button', { name, exact: true });

/** The visible panes, row by row. */
function expectPanes(page: Page, names: string[]) {
  const inReadingOrder = (cards: Element[]) =>
    cards
      .map((element) => ({ name: element.ariaLabel, box: element.getBoundingClientRect() }))
      .sort((a, b) => Math.round(a.box.top - b.box.top) || a.box.left - b.box.left)
      .map(({ name }) => name);
  const cards = page.locator(`${ACTIVE} [data-pane-id]:not([inert]) > [role=group]`);
  return expect.poll(() => cards.evaluateAll(inReadingOrder)).toEqual(names);
}

/** Presses the button on `from`, and moves to a point of `to`, given in fractions of its size. */
async function dragTo(from: Locator, to: Locator, across: number, down: number) {
  const { mouse } = from.page();
  await from.hover();
  await mouse.down();
  const { x, y, width, height } = await to.boundingBox();
  await mouse.move(x + width * across, y + height * down, { steps: 3 });
}

const headerOf = (pane: Locator) => pane.locator('[data-pane-header] > svg');

async function switchHost(pane: Locator, to: string) {
  await pane.locator('[data-pane-header] > button').click();
  await pane.page().getByRole('menuitem', { name: to, exact: true }).click();
}

test.describe('panes @browser', () => {
  const app = sharedApp();
  let web, db, page, left, right;

  test.beforeAll(async () => {
    [web, db] = await Promise.all([startSshd(), startSshd()]);
    web.addTo(app.home, 'web');
    db.addTo(app.home, 'db');
    mkdirSync(join(web.home, 'site'));
    mkdirSync(join(app.home, 'code'));
    writeFileSync(join(web.home, 'site/app.conf'), 'port = 80\n');
    writeFileSync(join(app.home, 'code/new.txt'), 'new');
    page = await app.start('web');
    [left, right] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
    await expectPrompt(page);
    await left.row('code').dblclick();
    await right.row('site').dblclick();
  });

  test('Upload and Download copy the selection to the other pane', async () => {
    await expect(left.button('Upload')).toBeDisabled();
    await right.row('app.conf').click();
    await right.button('Download').click();
    await left.row('new.txt').click();
    await left.button('Upload').click();
    await expect.poll(() => contentsOf(web.home, 'site/new.txt')).toBe('new');
    await expect.poll(() => contentsOf(app.home, 'code/app.conf')).toBe('port = 80\n');
  });

  test('a split opens in the current folder, and is told apart by a number', async () => {
    await right.row('app.conf').click();
    await fromPalette(page, 'New terminal beside this pane');
    await expect(card(page, 'web (1): terminal')).toContainText(/~\/site[$#]\s+$/);
    await button(card(page, 'web (1): terminal'), 'Close pane').click();
    await expectPanes(page, ['This computer: file pane', 'web: file pane', 'web: terminal']);
  });

  test('a header changes its pane’s host, and files drag from host to host', async () => {
    await switchHost(left.region, 'db');
    await switchHost(card(page, 'web: terminal'), 'db');
    await expect(card(page, 'db: terminal')).toContainText(/[$#]\s+$/);
    await run(page, 'echo here >made');
    await expect.poll(() => contentsOf(db.home, 'made')).toBe('here\n');
    await drag(right.row('app.conf'), left.list);
    await expect.poll(() => contentsOf(db.home, 'app.conf')).toBe('port = 80\n');
    await expectTabs(page, ['db, web']);
  });

  test('a pane is maximised and restored', async () => {
    await terminalOf(page).click();
    await page.keyboard.press('Control+Shift+Enter');
    await expectPanes(page, ['db: terminal']);
    await press(page, 'Restore');
    await expectPanes(page, ['db: file pane', 'web: file pane', 'db: terminal']);
  });

  test('a header dragged to the middle of another pane swaps the two, unless Escape is pressed', async () => {
    await dragTo(headerOf(card(page, 'db: terminal')), card(page, 'db: file pane'), 0.5, 0.5);
    await page.keyboard.press('Escape');
    await page.mouse.up();
    await dragTo(headerOf(card(page, 'web: file pane')), card(page, 'db: file pane'), 0.5, 0.5);
    await page.mouse.up();
    await expectPanes(page, ['web: file pane', 'db: file pane', 'db: terminal']);
  });

  test('an editor’s tab dragged onto a pane joins that tab, with its unsaved text', async () => {
    await right.row('app.conf').dblclick();
    await expect(page.getByRole('textbox', { name: 'Text of app.conf' })).toBeFocused();
    await page.keyboard.insertText('# moved\n');
    await tab(page, 'db, web').or(tab(page, 'web, db')).click();
    await dragTo(tab(page, 'app.conf'), card(page, 'db: terminal'), 0.95, 0.5);
    await review(page, 'pane-drag');
    await page.mouse.up();
    await expectPanes(page, ['web: file pane', 'db: file pane', 'db: terminal', 'web: editor']);
    await expect(card(page, 'web: editor')).toContainText('# moved');
    await expect(card(page, 'web: editor')).not.toContainText('earlier edit');
    await button(card(page, 'web: editor'), 'Save').click();
    await expect.poll(() => contentsOf(web.home, 'site/app.conf')).toBe('# moved\nport = 80\n');
  });

  test('a header dragged onto the tab strip becomes a tab, with the same shell', async () => {
    await terminalOf(page).click();
    await run(page, 'N=same');
    await dragTo(headerOf(card(page, 'db: terminal')), page.locator('[data-tab-strip]'), 0.6, 0.5);
    await page.mouse.up();
    await expectTabs(page, ['web, db', 'db']);
    await run(page, 'echo $N-shell');
    await expect(terminalOf(page)).toContainText('same-shell');
  });

  test('a tab is renamed, and reached by its number from a terminal', async () => {
    await tab(page, 'db').getByText('db').dblclick();
    await page.getByRole('dialog').getByRole('textbox').fill('Migration');
    await review(page, 'rename-tab');
    await page.keyboard.press('Enter');
    await expectTabs(page, ['web, db', 'Migration']);
    await expect(terminalOf(page).getByRole('textbox')).toBeFocused();
    await page.keyboard.press('Control+Alt+1');
    await expect(tab(page, 'web, db')).toHaveAttribute('aria-selected', 'true');
  });

  test('other tabs are closed, and the last is reopened with its panes and folders', async () => {
    await tab(page, 'Migration').click({ button: 'right' });
    await choose(page, 'Close other tabs');
    await expectTabs(page, ['Migration']);
    await fromPalette(page, 'Reopen closed tab');
    await expectTabs(page, ['web, db', 'Migration']);
    await expectPanes(page, ['web: file pane', 'db: file pane', 'web: editor']);
    await expect(card(page, 'web: file pane').locator('[aria-current=location]')).toHaveText('site');
  });
});

test('a host remembers its folders, view and columns across a restart @browser', async ({ app }) => {
  const web = await startSshd();
  web.addTo(app.home, 'web');
  mkdirSync(join(web.home, 'site'));
  mkdirSync(join(app.home, 'code'));
  let page = await app.start('web');
  const header = (name: string) => paneOf(page, 'Right').list.getByRole('columnheader', { name });
  await paneOf(page, 'Left').row('code').dblclick();
  await paneOf(page, 'Right').row('site').dblclick();
  await header('Size').click();
  await header('Name').click({ button: 'right' });
  await choose(page, 'Modified');
  await page.getByRole('radio', { name: 'Files' }).click();
  await page.keyboard.press('Control+Shift+x');
  await expect.poll(() => contentsOf(app.env.HAWSER_HOME, 'host-views.json')).toContain('"view": "files"');

  page = await app.restart('web');
  await expectPanes(page, ['This computer: file pane', 'web: file pane']);
  await expect(paneOf(page, 'Left').here).toHaveText('code');
  await expect(paneOf(page, 'Right').here).toHaveText('site');
  await expect(header('Size')).toHaveAttribute('aria-sort', 'descending');
  await expect(header('Modified')).toBeHidden();

  await page.keyboard.press('Control+Shift+x');
  rmSync(join(web.home, 'site'), { recursive: true });
  await sidebarHost(page, 'web').click();
  await expect(paneOf(page, 'Right').here).toHaveText('~');
});
