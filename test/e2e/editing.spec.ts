import fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { press, review } from '../support/e2e-steps.ts';
import { paneOf, renameInPane } from '../support/panes.ts';
import { scratch } from '../support/scratch.ts';
import { startSudoHost } from '../support/sudo.ts';

let host;
test.beforeAll(async () => {
  host = await startSudoHost();
});

const read = (path: string) => fs.readFileSync(path, 'utf8');
const textIn = (page: Page, name: string) => page.getByRole('textbox', { name: `Text of ${name}` });
const editRow = (page: Page, name: string) =>
  page.getByRole('region', { name: 'Edits' }).getByRole('listitem', { name });
const closeTab = (page: Page, name: string) => page.getByRole('tab', { name }).click({ button: 'middle' });

async function openAt(app, folder: string) {
  host.addTo(app.home, 'web');
  const page = await app.start(`sftp://web/${folder}`);
  return { page, keys: page.keyboard, right: paneOf(page, 'Right') };
}

/** A folder of the server's account. */
function folderWith(files: Record<string, string | Buffer>) {
  const folder = scratch('remote');
  for (const [name, contents] of Object.entries(files)) fs.writeFileSync(join(folder, name), contents);
  for (const name of ['', ...Object.keys(files)]) fs.chownSync(join(folder, name), host.uid, host.gid);
  return folder;
}

test.describe('the built-in editor @browser', () => {
  const app = sharedApp();
  let original, path, page, keys, right, text, theirs;

  test.beforeAll(async () => {
    original = '\ufeff# The shop\r\nserver:\r\n  port: 8080\n  name: "grüß"\r\n  debug: false\r\n';
    const folder = folderWith({ 'config.yml': original, 'app.bin': Buffer.alloc(64) });
    path = join(folder, 'config.yml');
    ({ page, keys, right } = await openAt(app, folder));
    text = textIn(page, 'config.yml');
  });

  test('a binary file is offered for download', async () => {
    await right.row('app.bin').dblclick();
    await expect(page.getByText('app.bin is not text.')).toBeVisible();
    await review(page, 'edit-binary');
    await press(page, 'Download to…');
    await page.getByRole('dialog').getByRole('button', { name: 'Download', exact: true }).click();
    await expect.poll(() => fs.existsSync(join(app.home, 'app.bin'))).toBe(true);
    await closeTab(page, 'app.bin');
  });

  test('highlights, finds and saves, keeping the byte order mark and line endings', async () => {
    await right.row('config.yml').dblclick();
    await expect(text).toBeFocused();
    await expect(text.locator('span', { hasText: '# The shop' })).toBeVisible();
    await keys.press('Control+F');
    await expect(page.getByRole('textbox', { name: 'Find' })).toBeFocused();
    await keys.type('8080');
    await keys.press('Enter');
    await review(page, 'edit-find');
    await keys.press('Escape');
    await expect(text).toBeFocused();
    await keys.type('9090');
    await keys.press('Control+S');
    await expect(page.getByRole('status').filter({ hasText: 'Saved at' })).toBeVisible();
    expect(read(path)).toBe(original.replace('8080', '9090'));
  });

  test('shows a conflicting change on the server, and can discard the edit', async () => {
    const dialog = page.getByRole('dialog', { name: 'config.yml was changed while you were editing it' });
    theirs = original.replace('false', 'true');
    fs.writeFileSync(path, theirs);
    await keys.type('1');
    await keys.press('Control+S');
    await expect(dialog.getByRole('textbox', { name: 'web, now' })).toContainText('debug: true');
    await expect(dialog.getByRole('textbox', { name: 'Your edit' })).toContainText('90901');
    await review(page, 'edit-conflict');
    await press(page, 'Decide later');
    expect(read(path)).toBe(theirs);
    await press(page, 'Show the difference');
    await press(page, 'Discard my changes');
    await expect(text).toContainText('debug: true');
    await expect(text).toBeFocused();
  });

  test('can replace a conflicting change with the edit', async () => {
    fs.appendFileSync(path, 'more: 1\n');
    await keys.type('#');
    await keys.press('Control+S');
    await press(page, 'Replace it with mine');
    await expect.poll(() => read(path)).toBe(theirs.replace('#', '##'));
    await expect(page.getByRole('status').filter({ hasText: 'Saved at' })).toBeVisible();
  });

  test('keeps an unsaved edit when its tab is closed, and after a crash', async () => {
    await expect(text).toBeFocused();
    const layout = () => read(join(app.env.HAWSER_HOME, 'layout.json'));
    await keys.insertText(' kept');
    await closeTab(page, 'config.yml');
    await expect(editRow(page, 'config.yml')).toContainText('Unsaved changes');
    await expect.poll(layout).not.toContain('"kind": "editor"');
    await review(page, 'edit-kept');
    await editRow(page, 'config.yml').getByRole('button', { name: 'Open' }).click();
    await expect(text).toContainText('# kept#');
    await expect.poll(layout).toContain('"kind": "editor"');
    const [, editId] = /"id": "([^"]+)",\s+"kind": "editor"/.exec(layout());
    await expect.poll(() => read(join(app.env.HAWSER_HOME, 'edits', editId, 'edit.json'))).toContain('# kept#');
    app.launched.process.kill('SIGKILL');
    const again = await app.restart();
    await expect(textIn(again, 'config.yml')).toContainText('# kept#');
    expect(read(path)).not.toContain('kept');
    await press(again, 'Save now');
    await expect.poll(() => read(path)).toContain('\ufeff# kept# The shop\r\n');
  });
});

test.describe('working as another user @electron', () => {
  const app = sharedApp();
  let path, other, editor, page, keys, right;

  test.beforeAll(async () => {
    host.setRules();
    [path, other] = [host.guardedFile('nginx.conf', 'listen 80;\n'), host.guardedFile('motd', 'hello\n')];
    fs.writeFileSync(join(app.home, 'site.conf'), 'site');
    editor = join(app.home, 'editor');
    fs.writeFileSync(editor, '#!/bin/sh\nprintf %s "$1" >copy\necho outside >>"$1"\n', { mode: 0o755 });
    ({ page, keys, right } = await openAt(app, dirname(path)));
  });

  test('a denied transfer and a denied save offer root', async () => {
    await right.row('nginx.conf').dblclick();
    await expect(textIn(page, 'nginx.conf')).toBeFocused();
    await keys.insertText('# ');
    await keys.press('Control+S');
    await expect(page.getByRole('alert')).toContainText(/deploy may not write to .* The old file is untouched/);
    await page.getByRole('tab', { name: 'web' }).click();
    await right.goTo(dirname(other));
    await right.expectNames('motd');
    await paneOf(page, 'Left').row('site.conf').click();
    await keys.press('F5');
    const drawer = page.getByRole('region', { name: 'Transfers' });
    await page.getByRole('tab', { name: 'nginx.conf' }).click();
    await expect(drawer.getByRole('button', { name: 'Retry as root' })).toBeVisible();
    await review(page, 'edit-denied');

    await page.getByRole('tabpanel', { name: 'nginx.conf' }).getByRole('button', { name: 'Retry as root' }).click();
    const password = page.getByLabel('Password of deploy, for sudo');
    await password.fill('wrong');
    await keys.press('Enter');
    await expect(page.getByText('sudo refused that password.')).toBeVisible();
    await review(page, 'sudo-password');
    await password.fill(host.password);
    await keys.press('Enter');
    await expect.poll(() => read(path)).toBe('# listen 80;\n');
    await expect(page.getByRole('note')).toHaveText('Working as root on web');
    await drawer.getByRole('button', { name: 'Retry as root' }).click();
    await expect(drawer.getByRole('listitem')).toContainText(/web as root:.*Done/);
    await closeTab(page, 'nginx.conf');
    await right.expectNames('motd', 'site.conf');
  });

  test('a pane switched to root opens its files in the user’s own editor', async () => {
    await right.row('motd').click();
    await keys.press('Control+U');
    await expect(right.region.getByRole('note')).toContainText('Working as root on web');
    await keys.press('Control+,');
    await page.getByRole('textbox', { name: 'Your own editor' }).fill(editor);
    await page.getByRole('radio', { name: 'Your own editor' }).click();
    await expect(page.getByRole('radio', { name: 'Your own editor' })).toBeChecked();
    await closeTab(page, 'Settings');
    await right.row('motd').dblclick();
    await expect(editRow(page, 'motd')).toContainText('Saved at');
    expect(read(other)).toBe('hello\noutside\n');
    await review(page, 'root-pane');
    fs.writeFileSync(other, 'theirs\n');
    fs.appendFileSync(read(join(app.home, 'copy')), 'more\n');
    await expect(page.getByRole('dialog').getByRole('textbox', { name: 'Your edit' })).toContainText('more');
    await press(page, 'Replace it with mine');
    await expect.poll(() => read(other)).toBe('hello\noutside\nmore\n');
    await expect(editRow(page, 'motd')).toContainText('Saved at');
    await press(page, 'Stop editing, and remove the copy');
    await expect(editRow(page, 'motd')).toBeHidden();
  });

  test('a pane can be switched to another user, and back', async () => {
    await right.button('web').click();
    await page.getByRole('menuitem', { name: 'Switch to another user…' }).click();
    await page.getByRole('textbox', { name: 'User', exact: true }).fill('shop');
    await review(page, 'sudo-user');
    await press(page, 'Switch');
    await expect(right.region.getByRole('note')).toContainText('Working as shop on web');
    await right.expectNames('motd', 'site.conf');
    await press(page, 'Switch back');
    await expect(right.region.getByRole('note')).toBeHidden();
  });

  test('a denied listing offers root', async () => {
    await right.goTo(dirname(host.hiddenFile('server.key')));
    await right.button('Retry as root').click();
    await right.expectNames('server.key');
    await expect(right.region.getByRole('note')).toContainText('Working as root on web');
  });
});

test('an open file is read again on F4, follows a rename, and asks before a read-only save @browser', async ({
  app,
}) => {
  const { page, keys, right, at, read } = await openHost(app, { 'app.conf': 'one' }, 'sftp://web');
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
  await renameInPane(right, 'app.conf', 'new.conf');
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
