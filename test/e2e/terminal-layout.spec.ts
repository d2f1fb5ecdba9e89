import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, redrawn, sharedApp, test } from '../support/e2e.ts';
import { choose, expectPrompt, press, review, run, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { drag, dragOver, dropFromDesktop, paneOf } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';

const split = (page: Page, number: number) => page.getByRole('region', { name: `Terminal ${number}`, exact: true });
const tab = (page: Page, name: string) => page.getByRole('tab', { name });
const contentsOf = (...path: string[]) => (existsSync(join(...path)) ? readFileSync(join(...path), 'utf8') : '');
const boxes = async (page: Page) =>
  Promise.all(
    (await page.locator('[role=tabpanel]:not([inert]) [data-pane-kind=terminal]').all()).map((each) =>
      each.boundingBox(),
    ),
  );
const expectTabs = (page: Page, names: string[]) => expect(page.getByRole('tab')).toHaveText(names);

test.describe('split terminals @browser', () => {
  const app = sharedApp();
  let web, db, relay, page;

  test.beforeAll(async () => {
    [web, db] = await Promise.all([startSshd(), startSshd()]);
    relay = await startRelay(db.port);
    web.addTo(app.home, 'web');
    db.addTo(app.home, 'db', { through: relay.port });
    page = await app.start('ssh://db');
    await expectPrompt(page);
  });

  test('keys that are typed while a split’s shell opens are kept', async () => {
    relay.stall();
    await page.keyboard.press('Control+Shift+s');
    await page.keyboard.type('N=2; echo early$N\n');
    relay.resume();
    await expect(split(page, 2)).toContainText('early2');
    await page.keyboard.press('Control+Shift+y');
    await run(page, 'N=3; echo third$N');
    await expect(split(page, 3)).toContainText('third3');
    const [left, top, bottom] = await boxes(page);
    expect([top.x, bottom.x, bottom.y]).toEqual(
      [left.x + left.width, top.x, top.y + top.height].map((at) => expect.closeTo(at, 0)),
    );
  });

  test('a divider resizes the shells on both sides', async () => {
    const columns = async () => (await page.getByTitle('Columns and rows').innerText()).split(' ')[0];
    const before = await columns();
    await drag(page.getByRole('separator', { name: 'Resize the panes' }).first(), split(page, 1));
    await redrawn(page);
    await expect.poll(columns).not.toBe(before);
    await run(page, 'echo width$(tput cols)');
    await expect(split(page, 3)).toContainText(`width${await columns()}`);
  });

  test('typing and pasting go to the chosen terminals only, each of which shows it', async () => {
    await sidebarHost(page, 'web').click();
    await expectPrompt(page);
    await run(page, 'N=web');
    await tab(page, 'db').click();
    await page.keyboard.press('Control+Shift+i');
    for (const name of ['db (1)', 'web']) await page.getByRole('dialog').getByText(name, { exact: true }).click();
    await review(page, 'broadcast-choice');
    await press(page, 'Type into 3 terminals');
    await expect(split(page, 3).getByRole('textbox')).toBeFocused();
    for (const number of [2, 3]) await expect(split(page, number)).toContainText('Typing goes to 3 terminals');
    await expect(split(page, 1)).not.toContainText('Typing goes');
    await expect(tab(page, 'web').getByRole('img', { name: 'gets your typing' })).toBeVisible();
    await page.evaluate(() => navigator.clipboard.writeText('echo pasted >>got$N'));
    await page.keyboard.press('Control+Shift+v');
    await expect(split(page, 2)).toContainText('pasted');
    await page.keyboard.press('Enter');
    // Each terminal answers its own program's question, and no other's.
    await run(page, `printf '\\033[5n'; read -rn4; echo asked >>got$N`);
    const files = [join(db.home, 'got2'), join(db.home, 'got3'), join(web.home, 'gotweb')];
    const expectFiles = (...texts: string[]) => expect.poll(() => files.map((file) => contentsOf(file))).toEqual(texts);
    await expectFiles(...files.map(() => 'pasted\nasked\n'));
    await run(page, 'cat -v >got$N');
    // Until a shell has left its line editor, Enter reaches the next program as a carriage return.
    await expectFiles('', '', '');
    await run(page, 'clean');
    await expectFiles('clean\n', 'clean\n', 'clean\n');
    expect(existsSync(join(db.home, 'got'))).toBe(false);
    await review(page, 'broadcast');
  });

  test('after a lost connection each split is back with its scrollback, and broadcasting is off', async () => {
    relay.cut();
    await expect(page.getByText('typing goes to one terminal again')).toBeVisible();
    await expect(tab(page, 'web').getByRole('img', { name: 'gets your typing' })).toBeHidden();
    for (const number of [2, 3]) await expect(split(page, number)).toContainText(/clean.*@test:~[$#]\s+$/);
  });

  test('tabs are dragged into another order', async () => {
    await drag(tab(page, 'db'), page.getByRole('button', { name: 'New tab' }));
    await expectTabs(page, ['web', 'db']);
  });

  test('a restart restores the layout without logging in', async () => {
    const before = await boxes(page);
    await expect.poll(() => contentsOf(app.env.HAWSER_HOME, 'layout.json')).toMatch(/host:web.*host:db/s);
    await app.stop();
    const sent = relay.passed.up;
    page = await app.start();
    await expectTabs(page, ['web', 'db']);
    await expect(page.getByRole('button', { name: 'Connect', exact: true })).toBeFocused();
    await review(page, 'asleep');
    expect(relay.passed.up).toBe(sent);
    await page.keyboard.press('Enter');
    await expect(split(page, 3)).toContainText('deploy@test');
    await expect(split(page, 3).getByRole('textbox')).toBeFocused();
    expect((await boxes(page)).map(({ x }) => x)).toEqual(before.map(({ x }) => x));
    await expect(tab(page, 'web').getByRole('img', { name: 'not connected' })).toBeVisible();
  });

  test('closing a split leaves the other shells as they are', async () => {
    await split(page, 1).click();
    await run(page, 'N=kept');
    await split(page, 2).click();
    await page.keyboard.press(app.mode === 'browser' ? 'Control+Shift+x' : 'Control+Shift+w');
    await expect(terminalOf(page)).toHaveCount(2);
    await expect(split(page, 1).getByRole('textbox')).toBeFocused();
    await run(page, 'echo is$N');
    await expect(split(page, 1)).toContainText('iskept');
    await relay.stop();
  });
});

test.describe('a terminal and its working folder', () => {
  const app = sharedApp();
  let site, page, left, right, terminal;

  test.beforeAll(async () => {
    const sshd = await startSshd();
    sshd.addTo(app.home, 'web');
    site = join(sshd.home, 'my site');
    mkdirSync(join(site, 'logs'), { recursive: true });
    mkdirSync(join(app.home, 'work'));
    for (const name of ['desk.txt', 'pane.txt']) writeFileSync(join(app.home, name), name);
    page = await app.start('web');
    [left, right, terminal] = [paneOf(page, 'Left'), paneOf(page, 'Right'), terminalOf(page)];
    await expectPrompt(page);
  });

  test('the file pane follows the shell, and drops go to its folder', async () => {
    await press(page, 'Files follow the shell');
    await run(page, 'cd my*');
    await right.expectNames('logs');
    await dropFromDesktop([join(app.home, 'desk.txt')], terminal);
    await expect.poll(() => contentsOf(site, 'desk.txt')).toBe('desk.txt');
    await run(page, 'cd logs');
    await expect(right.here).toHaveText('logs');
    await dragOver(left.row('pane.txt'), terminal);
    await expect(page.getByText(`Upload pane.txt to ${site}/logs`)).toBeVisible();
    await page.mouse.up();
    await expect.poll(() => contentsOf(site, 'logs/pane.txt')).toBe('pane.txt');
  });

  test('a folder that the shell reports with OSC 7 is used', async () => {
    await terminal.click();
    await run(page, `printf '\\033]7;file://%s%s\\a' "$HOSTNAME" ~/my%20site`);
    await expect(right.here).toHaveText('my site');
  });

  test('a drop asks first while a program is running', async () => {
    await run(page, 'tail -f ../desk.txt -v');
    await expect(terminal).toContainText('==>');
    await drag(left.row('desk.txt'), terminal);
    await expect(page.getByRole('alertdialog')).toContainText('tail is running in this terminal');
    await page.getByRole('alertdialog').getByRole('button', { name: 'Upload' }).click();
    await expect.poll(() => contentsOf(site, 'logs/desk.txt')).toBe('desk.txt');
  });

  test('closing asks while a program runs, and Cancel leaves it running', async () => {
    await tab(page, 'web').click({ button: 'middle' });
    const question = page.getByRole('alertdialog', { name: 'Close web?' });
    await expect(question).toContainText('tail is still running');
    await expect(question.getByRole('button', { name: 'Cancel' })).toBeFocused();
    await press(page, 'Cancel');
    await expect(question).toBeHidden();
    appendFileSync(join(site, 'desk.txt'), ' goes on');
    await expect(terminal).toContainText('goes on');
  });

  test('a full-screen program is asked about too, and a shell with no line editor is not', async () => {
    await press(page, 'New local shell');
    await expect(terminal).toContainText(/[$#]\s+$/);
    await run(page, `printf '\\033[?1049hfull%s' screen; read line`);
    await expect(terminal).toContainText('fullscreen');
    await press(page, 'Split');
    await choose(page, 'Split right');
    await expect(split(page, 2)).toContainText(/[$#]\s+$/);
    await expect(split(page, 2).getByRole('textbox')).toBeFocused();
    await run(page, 'echo idle$((1+1))');
    await expect(split(page, 2)).toContainText('idle2');
    await page.getByRole('button', { name: 'Terminal menu' }).last().click();
    await choose(page, 'Close this terminal');
    await expect(terminal).toHaveCount(1);
    await tab(page, 'Local shell').click({ button: 'middle' });
    await expect(page.getByRole('alertdialog')).toContainText('A full-screen program is still running');
    await press(page, 'Close tab');
    await expectTabs(page, ['web']);
  });

  test('a local shell starts in the pane’s folder, takes a drop, and does not hold up quitting', async () => {
    await left.row('work').click({ button: 'right' });
    await choose(page, 'Open a terminal here');
    await expect(tab(page, 'Local: work')).toBeVisible();
    await run(page, 'echo "$TERM $(pwd)" >where; mkdir in; cd in; echo there$((1+1))');
    await expect(terminal).toContainText('there2');
    expect(contentsOf(app.home, 'work/where')).toBe(`xterm-256color ${app.home}/work\n`);
    await dropFromDesktop([join(app.home, 'desk.txt')], terminal);
    await expect.poll(() => contentsOf(app.home, 'work/in/desk.txt')).toBe('desk.txt');
    await run(page, 'echo $$ >pid; yes flood$((1+1))');
    await expect(terminal).toContainText('flood2');
    await page.keyboard.press('Control+c');
    await expect(terminal).toContainText(/[$#]\s+$/);
    await app.stop();
    expect(() => process.kill(Number(contentsOf(app.home, 'work/in/pid')), 0)).toThrow('ESRCH');
  });
});
