/** Actions go where the screen says, and the screen says what was done. */

import fs from 'node:fs';
import { join } from 'node:path';
import { Snippets } from '../../core/store/snippets.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { expect, test } from '../support/e2e.ts';
import { answer, expectNoDialog, expectPrompt, press, review, run, terminalOf } from '../support/e2e-steps.ts';
import { dragOver, dropFromDesktop, paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';
import { startSudoHost } from '../support/sudo.ts';
import { makeTree } from '../support/transfers.ts';

async function open(app, remote = {}, destination = 'web') {
  const sshd = await startSshd();
  makeTree(remote, sshd.home);
  makeTree({ 'local.txt': 'local' }, app.home);
  sshd.addTo(app.home, 'web');
  const page = await app.start(destination);
  const at = (name: string) => join(sshd.home, name);
  const read = (name: string, as: BufferEncoding = 'utf8') => fs.existsSync(at(name)) && fs.readFileSync(at(name), as);
  return { page, at, read, keys: page.keyboard, left: paneOf(page, 'Left'), right: paneOf(page, 'Right') };
}

async function rename(pane, from: string, to: string) {
  await pane.row(from).click();
  await pane.list.press('F2');
  await pane.region.getByRole('textbox', { name: 'New name' }).fill(to);
  await pane.list.page().keyboard.press('Enter');
}

test('Ctrl+/ and Ctrl+Shift+6 send their control characters @browser', async ({ app }) => {
  const { page, keys, read } = await open(app);
  await expectPrompt(page);
  await run(page, "stty raw; echo read''y; head -c 4 > typed; stty sane");
  await expect(terminalOf(page)).toContainText('ready');
  for (const key of ['Control+/', 'Control+Shift+Digit6', 'Control+Digit2', 'Control+Shift+Minus', 'x', 'x', 'x']) {
    await keys.press(key);
  }
  await expect.poll(() => read('typed', 'hex')).toBe('1f1e001f');
});

test('the find bar covers none of the terminal @browser', async ({ app }) => {
  const { page, keys } = await open(app);
  await expectPrompt(page);
  await keys.press('Control+Shift+f');
  await page.getByRole('textbox', { name: 'Find' }).fill('test');
  await expect(terminalOf(page)).toContainText('1 of 1');
  const bar = await page.getByRole('textbox', { name: 'Find' }).boundingBox();
  expect((await terminalOf(page).locator('.xterm-screen').boundingBox()).y).toBeGreaterThan(bar.y + bar.height);
  await review(page, 'terminal-find-bar');
});

test('Ctrl+Shift+S and L mean in a file pane what they mean elsewhere @browser', async ({ app }) => {
  const { page, keys, left } = await open(app);
  await expectPrompt(page);
  await left.row('local.txt').click();
  await keys.press('Control+Shift+s');
  await expect(terminalOf(page)).toHaveCount(2);
  await left.row('local.txt').click();
  await keys.press('Control+Shift+l');
  await expect(page.getByRole('radio', { name: 'Terminal' })).toBeChecked();
});

test('each drag over a terminal asks for its folder, and a drop lands only where the label said @browser', async ({
  app,
}) => {
  const { page, left, at, read } = await open(app, { first: '/', second: '/', third: '/' });
  const label = (name: string) => page.locator('strong', { hasText: at(name) });
  await expectPrompt(page);
  // The shell moves without a line being entered, as it does when tmux shows another window.
  await run(
    page,
    'for to in first second third; do cd ~/$to; echo in-$to; until [ -e go ]; do read -t 0.05; done; done',
  );
  async function moveShell(from: string, to: string) {
    fs.writeFileSync(at(`${from}/go`), '');
    await expect(terminalOf(page)).toContainText(`in-${to}`);
  }
  await expect(terminalOf(page)).toContainText('in-first');
  await dragOver(left.row('local.txt'), terminalOf(page));
  await expect(label('first')).toBeVisible();
  await page.keyboard.press('Escape');
  await page.mouse.up();
  await moveShell('first', 'second');
  await dragOver(left.row('local.txt'), terminalOf(page));
  await expect(label('second')).toBeVisible();
  await moveShell('second', 'third');
  await page.mouse.up();
  await expect(page.getByRole('alertdialog')).toContainText(`Upload to ${at('third')}?`);
  await page.getByRole('alertdialog').getByRole('button', { name: 'Upload' }).click();
  await expect.poll(() => read('third/local.txt')).toBe('local');
});

test('a file dropped on an ended shell is not left to the browser, and a dropped folder warns of links @browser', async ({
  app,
}) => {
  const { page, right } = await open(app);
  await expectPrompt(page);
  await run(page, 'exit');
  await expect(terminalOf(page)).toContainText('The session ended');
  const leftToBrowser = await terminalOf(page).evaluate((terminal) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([''], 'page.html'));
    const { x, y } = terminal.getBoundingClientRect();
    const init = { dataTransfer, clientX: x + 30, clientY: y + 30, bubbles: true, cancelable: true };
    return ['dragover', 'drop'].filter((type) => terminal.dispatchEvent(new DragEvent(type, init)));
  });
  expect(leftToBrowser).toEqual([]);
  await dropFromDesktop([join(makeTree({ 'site/a': 'a', 'site/link': '-> a' }), 'site')], right.list);
  await expect(page.getByText(/links inside site were left out/)).toBeVisible();
});

test('an open file is read again on F4, follows a rename, and asks before a read-only save @browser', async ({
  app,
}) => {
  const { page, keys, right, at, read } = await open(app, { 'app.conf': 'one' }, 'sftp://web');
  const text = page.getByRole('textbox', { name: /^Text of/ });
  async function edit() {
    await right.row('app.conf').click();
    await keys.press('F4');
  }
  await edit();
  await expect(text).toHaveText('one');
  fs.writeFileSync(at('app.conf'), 'two');
  await page.getByRole('tab', { name: 'web' }).click();
  await edit();
  await expect(text).toHaveText('two');

  await text.fill('mine');
  await page.getByRole('tab', { name: 'web' }).click();
  await rename(right, 'app.conf', 'new.conf');
  await page.getByRole('tab', { name: 'new.conf' }).click();
  await expect(text).toHaveText('mine');
  fs.chmodSync(at('new.conf'), 0o444);
  await press(page, 'Save');
  await expect(page.getByRole('dialog', { name: 'new.conf is read-only' })).toBeVisible();
  await review(page, 'editor-read-only');
  expect(read('new.conf')).toBe('two');
  await page.getByRole('dialog').getByRole('button', { name: 'Save anyway' }).click();
  await expect.poll(() => read('new.conf')).toBe('mine');
});

test('a rename onto a broken link asks, and its error notices neither pile up nor cover the drawer @browser', async ({
  app,
}) => {
  const { page, left, right, at } = await open(
    app,
    { link: '-> a', broken: '-> nowhere', a: '/', b: '/' },
    'sftp://web',
  );
  await left.row('local.txt').click();
  await left.list.press('F5');
  await expect(right.row('local.txt')).toBeVisible();
  const notices = page.getByRole('alertdialog');
  for (const name of ['a', 'x/y']) await rename(right, 'b', name);
  await expect(notices).toHaveText([/cannot hold/]);
  const notice = await notices.boundingBox();
  expect(notice.y + notice.height).toBeLessThan(
    (await page.getByRole('region', { name: 'Transfers' }).boundingBox()).y,
  );
  await review(page, 'notice-above-drawer');

  await rename(right, 'link', 'broken');
  await expect(notices).toHaveText([/a link to nowhere/]);
  expect(fs.readlinkSync(at('broken'))).toBe('nowhere');
  await press(page, 'Replace');
  await expect(right.row('broken')).toContainText('→ a');
});

test('deleting a search result names its folder, and a refusal offers root @browser', async ({ app }) => {
  const host = await startSudoHost();
  host.setRules({});
  host.addTo(app.home, 'web');
  const path = host.guardedFile('old.conf', 'old');
  const folder = join(path, '..');

  const page = await app.start(`sftp://web${folder}`);
  const right = paneOf(page, 'Right');
  await right.row('old.conf').click();
  await right.button('Filter or search').click();
  await run(page, 'old');
  await expect(right.status).toContainText('1 match');
  await right.row('old.conf').click();
  await page.keyboard.press('Delete');
  await expect(page.getByRole('alertdialog')).toContainText(`in ${folder}`);
  await review(page, 'delete-search-result');
  await press(page, 'Delete');
  await expect(page.getByRole('button', { name: 'Retry as root' })).toBeVisible();
  await review(page, 'delete-refused');
  await press(page, 'Retry as root');
  await answer(page, 'Password of deploy, for sudo', host.password);
  await expect.poll(() => fs.existsSync(path)).toBe(false);
});

test('Retry names the old command, and a snippet from the palette chooses no hosts @browser', async ({ app }) => {
  await new Snippets({ ...thisMachine(), home: app.home, env: app.env }).save({ name: 'Reboot', command: 'true' });
  const { page, keys } = await open(app);
  await expectPrompt(page);
  await press(page, 'Run on many');
  await page.getByRole('region', { name: 'Hosts to run on' }).getByText('web', { exact: true }).click();
  const command = page.getByRole('textbox', { name: 'Command' });
  await command.fill('exit 3');
  await press(page, 'Run on 1 host');
  await command.fill('exit 0');
  await press(page, 'Retry 1 failed');
  await expect(page.getByRole('alertdialog')).toContainText('exit 3');
  await review(page, 'run-retry-old-command');
  await press(page, 'Cancel');
  await expectNoDialog(page);

  await page.getByRole('tab', { name: 'web' }).click();
  await keys.press('Control+Shift+p');
  await run(page, 'snippet reboot');
  await expect(command).toHaveValue('true');
  await expect(page.getByText('0 of 1 chosen')).toBeVisible();
});

test('a screen whose code failed to load can be loaded again @browser', async ({ app }) => {
  const page = await app.start();
  await page.route('**/assets/run-screen-*.js', (route) => route.abort());
  await press(page, 'Run on many');
  await expect(page.getByRole('alert')).toBeVisible();
  await page.unrouteAll();
  await page.getByRole('alert').getByRole('button').first().click();
  await expect(page.getByRole('tabpanel').getByText('No hosts yet')).toBeVisible();
});
