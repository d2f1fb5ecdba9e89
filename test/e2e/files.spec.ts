import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { answer, expectNoDialog, press, review, run } from '../support/e2e-steps.ts';
import { drag, dragOver, dropFromDesktop, paneOf, renameInPane } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { scratch } from '../support/scratch.ts';
import { type Sshd, startSshd } from '../support/sshd.ts';
import { startSudoHost } from '../support/sudo.ts';
import { makeTree, readTree } from '../support/transfers.ts';

let sshd: Sshd;
test.beforeAll(async () => {
  sshd = await startSshd({ unprivileged: true });
});

const namesIn = (...path: string[]) => fs.readdirSync(join(...path)).sort();
const textOf = (...path: string[]) => fs.existsSync(join(...path)) && fs.readFileSync(join(...path), 'utf8');
const modeOf = (...path: string[]) => (fs.statSync(join(...path)).mode & 0o7777).toString(8);

/** Opens the app's files at a new folder of the server's account, with `local` in the home folder. */
async function open(app, local, remote, { through = sshd.port } = {}) {
  const there = join(scratch(), 'shop');
  fs.mkdirSync(there);
  execFileSync('chown', ['-hR', `${sshd.uid}:${sshd.gid}`, makeTree(remote, there)]);
  makeTree(local, app.home);
  sshd.addTo(app.home, 'web', { through });
  const page = await app.start(`sftp://web${there}`);
  const [left, right] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  await expect(right.status).toContainText('item');
  await expect(left.here).toBeVisible();
  const choose = (name: string | RegExp) => page.getByRole('menuitem', { name }).click();
  return { page, left, right, there, choose, keys: page.keyboard };
}

test.describe('drag and drop @both', () => {
  const app = sharedApp();
  let big, page, left, right, there, keys, choose, desktop;

  test.beforeAll(async () => {
    big = randomBytes(2_500_000);
    ({ page, left, right, there, keys, choose } = await open(
      app,
      {
        'assets/logo.svg': '<svg/>',
        Downloads: '/',
        'app.tar.zst': big,
        'config.yml': 'a: 1\n',
        'README.md': '# Shop',
      },
      { 'logs/app.log': 'up\n', 'releases/142': '/', current: '-> releases/142', 'notes.txt': 'n' },
    ));
  });

  test('a selection dropped on a folder is uploaded into it', async () => {
    await left.row('assets').click();
    await left.row('app.tar.zst').click({ modifiers: ['Control'] });
    await dragOver(left.row('assets'), right.row('releases'));
    await expect(page.getByText('Upload 2 items to releases')).toBeVisible();
    await review(page, 'files-drag');
    await page.mouse.up();
    await expect.poll(() => namesIn(there, 'releases')).toEqual(['142', 'app.tar.zst', 'assets']);
    expect(fs.readFileSync(join(there, 'releases/app.tar.zst')).equals(big)).toBe(true);
  });

  test('Escape cancels a drag, and a pane shows what is downloaded', async () => {
    await dragOver(right.row('notes.txt'), left.row('README.md'));
    await keys.press('Escape');
    await page.mouse.up();
    await drag(right.row('logs'), left.row('README.md'));
    await left.expectNames('assets', 'Downloads', 'logs', 'app.tar.zst', 'config.yml', 'README.md');
    await expect.poll(() => textOf(app.home, 'logs/app.log')).toBe('up\n');
  });

  test('a drag within a pane moves the file', async () => {
    await right.row('logs').dblclick();
    await drag(right.row('app.log'), right.crumb('shop'));
    await expect(right.region).toContainText('This folder is empty');
    expect(textOf(there, 'app.log')).toBe('up\n');
  });

  test('a drop on a tab goes into the folder that it shows', async () => {
    await drag(left.row('config.yml'), page.getByRole('tab', { name: /web/ }));
    await right.expectNames('config.yml');
  });

  test('files and folders dropped from the desktop are uploaded', async () => {
    desktop = makeTree({ 'album/big.bin': big, 'album/empty': '/', 'album/deep/é.txt': '', 'a.txt': 'a' });
    await dropFromDesktop([join(desktop, 'album'), join(desktop, 'a.txt')], right.list);
    await right.expectNames('album', 'a.txt', 'config.yml');
    await expect.poll(() => readTree(join(there, 'logs/album'))).toEqual(readTree(join(desktop, 'album')));
    expect(namesIn(desktop)).toEqual(['a.txt', 'album']);
  });

  test('a conflict with a dropped file names the file, not its staging folder', async () => {
    // A toast does not keep the question from opening.
    await right.row('config.yml').click();
    await keys.press('Control+C');
    await expect(page.getByText('Copied config.yml.')).toBeVisible();
    await dropFromDesktop([join(desktop, 'a.txt')], right.list);
    const question = page.getByRole('dialog');
    await expect(question.getByRole('region', { name: 'New' })).toContainText('a.txt');
    await expect(question).not.toContainText('staging');
    await question.getByRole('button', { name: 'Skip' }).click();
    const job = page.getByRole('listitem', { name: 'a.txt', exact: true });
    await expect(job.getByRole('img', { name: 'Upload' })).toBeVisible();
    expect(await job.innerHTML()).not.toContain('staging');
    if (app.mode === 'browser') await expect.poll(() => namesIn(app.env.HAWSER_HOME, 'staging')).toEqual([]);
  });

  test('a file can be dragged out of Electron, and "Download to…" works in both modes', async () => {
    const { electron } = app.launched;
    await electron?.evaluate(
      ({ BrowserWindow, dialog }, chosen) => {
        BrowserWindow.getAllWindows()[0].webContents.startDrag = ({ files }) =>
          Object.assign(globalThis, { dragged: files });
        dialog.showOpenDialog = async () => ({ canceled: false, filePaths: [chosen] });
      },
      join(app.home, 'Downloads'),
    );
    await dragOver(right.row('a.txt'), right.status);
    await page.mouse.move(5000, 300);
    if (electron)
      await expect
        .poll(async () => textOf((await electron.evaluate(() => globalThis.dragged?.[0])) ?? '/none'))
        .toBe('a');
    await page.mouse.up();
    if (!electron) await expect(page.getByText('Files cannot be dragged out of a browser tab.')).toBeVisible();
    await right.row('a.txt').click({ button: 'right' });
    await choose('Download to…');
    if (!electron) await page.getByRole('dialog').getByRole('button', { name: 'Download' }).click();
    await expect.poll(() => textOf(app.home, 'Downloads/a.txt')).toBe('a');
  });
});

test.describe('the keyboard in a file pane @electron', () => {
  const app = sharedApp();
  let page, left, right, there, keys, dialog;
  async function answer(label: string, text: string) {
    await expect(page.getByRole('textbox', { name: label, exact: true })).toBeFocused();
    await keys.type(text);
    await keys.press('Enter');
  }
  async function on(name: string, key: string) {
    await expect(right.list).toBeFocused();
    await keys.press('Home');
    await keys.type(name);
    await right.expectSelected(name);
    await keys.press(key);
  }

  test.beforeAll(async () => {
    ({ page, left, right, there, keys } = await open(
      app,
      { 'old.txt': 'old' },
      { 'site/index.html': 'i', 'site/sub/x.css': 'x', 'a.txt': 'A', 'b.txt': 'B', 'to-site': '-> site' },
    ));
    dialog = page.getByRole('dialog').or(page.getByRole('alertdialog', { name: /\?$/ }));

    await expect(right.list).toBeFocused();
  });

  test('creates a folder, a file and a symbolic link', async () => {
    await keys.press('F7');
    await answer('Name', 'a.txt');
    await expect(dialog).toContainText('already exists');
    await keys.press('Control+A');
    await answer('Name', 'new');
    await right.expectSelected('new');
    await expect(right.list).toBeFocused();
    await keys.press('Shift+F4');
    await answer('Name', 'c.txt');
    await right.expectSelected('c.txt');
    await expect(right.list).toBeFocused();
    await keys.press('Shift+F7');
    await answer('Name', 'to-c');
    await expect(right.row('to-c')).toContainText('→ c.txt');
    expect(fs.readlinkSync(join(there, 'to-c'))).toBe('c.txt');
  });

  test('a rename keeps the extension, and asks before it replaces a file', async () => {
    await on('a.txt', 'F2');
    await answer('New name', 'A');
    await right.expectSelected('A.txt');
    await expect(right.list).toBeFocused();
    await keys.press('F2');
    await answer('New name', 'b');
    await expect(dialog.getByRole('button', { name: 'Cancel' })).toBeFocused();
    await keys.press('Enter');
    expect([textOf(there, 'A.txt'), textOf(there, 'b.txt')]).toEqual(['A', 'B']);
  });

  test('duplicates, cuts and pastes a file', async () => {
    await on('b.txt', 'Control+D');
    await expect.poll(() => namesIn(there).filter((name) => /^b.+txt$/.test(name))).toHaveLength(2);
    await keys.press('Control+X');
    await on('new', 'Enter');
    await expect(right.region).toContainText('This folder is empty');
    await keys.press('Control+V');
    await right.expectNames('b.txt');
  });

  test('F5 copies and F6 moves to the other pane', async () => {
    await on('b.txt', 'F5');
    await left.expectNames('b.txt', 'old.txt');
    await keys.press('Tab');
    await keys.press('End');
    await keys.press('F6');
    await right.expectNames('b.txt', 'old.txt');
    await left.expectNames('b.txt');
  });

  test('on this computer, Delete goes to the trash', async () => {
    await keys.press('Home');
    await keys.press('Delete');
    await left.expectNames();
    expect(textOf(app.home, '.local/share/Trash/files/b.txt')).toBe('B');
    await keys.press('Tab');
    await keys.press('Backspace');
    await right.expectSelected('new');
  });

  test('permissions can be applied to a whole tree', async () => {
    await on('site', 'Alt+Enter');
    await expect(dialog.getByRole('textbox', { name: 'Octal' })).toBeFocused();
    await keys.type('640');
    await dialog.getByRole('button', { name: /Apply to/ }).click();
    await page.getByRole('option', { name: 'Everything inside too' }).click();
    await page.getByRole('button', { name: 'Apply', exact: true }).click();
    await expect
      .poll(() => ['', 'sub', 'sub/x.css'].map((path) => modeOf(there, 'site', path)))
      .toEqual(['750', '750', '640']);
  });

  test('deleting a link to a folder takes only the link', async () => {
    await on('to-site', 'F8');
    await expect(dialog).toContainText('Delete to-site from web?');
    await expect(dialog).toContainText('only the link');
    await dialog.getByRole('button', { name: 'Delete' }).click();
    await expect(right.row('to-site')).toBeHidden();
    expect(namesIn(there, 'site')).toEqual(['index.html', 'sub']);
  });
});

test.describe('browsing @browser', () => {
  const app = sharedApp();
  let svg, page, left, right, there, keys, choose, dialog;

  test.beforeAll(async () => {
    svg =
      '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30" onload="top.ran=1"><script>top.ran=1</script></svg>';
    ({ page, left, right, there, keys, choose } = await open(
      app,
      { 'docs/mine.md': '' },
      {
        'docs/deep/file7.txt': '1234567',
        'docs/page.html': '<script>ran = 1</script>',
        'docs/pic.svg': svg,
        extra: '/',
        '.env': '',
        'file10.txt': 'x'.repeat(2000),
        'file9.txt': Buffer.from('\ufeffgrüß\r\n', 'utf16le'),
      },
    ));
    dialog = page.getByRole('dialog');
  });

  test('a pane sorts, shows hidden files and selects a range', async () => {
    await right.expectNames('docs', 'extra', 'file9.txt', 'file10.txt');
    await expect(right.status).toHaveText(/^4 items · 1 hidden · .+ free$/);
    await right.list.getByRole('columnheader', { name: 'Size' }).click();
    await right.expectNames('docs', 'extra', 'file10.txt', 'file9.txt');
    await keys.press('Control+H');
    await right.row('extra').click();
    await right.row('.env').click({ modifiers: ['Shift'] });
    await right.expectSelected('extra', 'file10.txt', 'file9.txt', '.env');
    await review(page, 'files');
  });

  test('a filter narrows the list, and Enter searches the subfolders', async () => {
    await keys.press('Control+F');
    await expect(right.region.getByRole('searchbox')).toBeFocused();
    await keys.type('file?.txt');
    await right.expectNames('file9.txt');
    await keys.press('Enter');
    await expect(right.row('file7.txt')).toContainText('in docs/deep');
    await right.row('file7.txt').click({ button: 'right' });
    await choose('Show in its folder');
    await right.expectSelected('file7.txt');
    await right.button('Back').click();
    await expect(right.here).toHaveText('shop');
  });

  test('the size of a folder is calculated on request', async () => {
    await right.row('docs').click({ button: 'right' });
    await choose('Folder size');
    await expect(right.row('docs')).toContainText(`${7 + 24 + svg.length} B`);
  });

  test('the path of a file can be copied', async () => {
    await right.row('file9.txt').click();
    await keys.press('Control+Shift+C');
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(join(there, 'file9.txt'));
  });

  test('a preview shows text and pictures, and runs no script', async () => {
    await keys.press('Space');
    await expect(dialog.getByRole('region', { name: 'Contents' })).toHaveText('grüß');
    await expect(dialog.getByRole('region', { name: 'Contents' })).toBeFocused();
    await keys.press('Space');
    await right.goTo('docs/page.html');
    await right.expectSelected('page.html');
    await keys.press('F3');
    await expect(dialog).toContainText('<script>ran = 1</script>');
    await keys.press('Escape');
    await right.row('pic.svg').dblclick();
    await expect(dialog.getByRole('img', { name: 'pic.svg' })).toHaveJSProperty('naturalWidth', 40);
    expect(await page.evaluate(() => 'ran' in window)).toBe(false);
    await keys.press('Escape');
  });

  test('a typed path is completed, and a favourite folder can be reopened', async () => {
    await expect(right.list).toBeFocused();
    await keys.press('Control+B');
    await keys.press('Control+L');
    await expect(right.region.getByRole('combobox', { name: 'Path' })).toBeFocused();
    await keys.type(`${there}/ex`);
    await expect(page.getByRole('option')).toHaveText(['extra']);
    await keys.press('Tab');
    await keys.press('Enter');
    await expect(right.here).toHaveText('extra');
    await right.button('Favourite folders').click();
    await choose(join(there, 'docs'));
    await expect(right.here).toHaveText('docs');
  });

  test('linked panes move together, and offer to make what is missing', async () => {
    await left.row('docs').dblclick();
    await left.expectNames('mine.md');
    await keys.press('Control+Y');
    await keys.press('Backspace');
    await left.expectSelected('docs');
    await expect(right.here).toHaveText('shop');
    await right.row('extra').dblclick();
    await left.button('Create it').click();
    await expect(left.region).toContainText('This folder is empty');
    expect(namesIn(app.home)).toContain('extra');
  });

  test('either pane shows any host, and opens a terminal there', async () => {
    await left.button('This computer').click();
    await choose('web');
    await expectNoDialog(page);
    await expect(left.here).toHaveText(await right.here.innerText());
    await left.goTo(there);
    await left.row('docs').click({ button: 'right' });
    await choose('Open a terminal here');
    await expect(page.getByRole('tab')).toHaveCount(2);
    await expect(page.locator('[role=tabpanel]:not([inert]) textarea')).toBeFocused();
    await keys.type('touch from-shell\n');
    await expect.poll(() => namesIn(there, 'docs')).toContain('from-shell');
  });
});

test.describe('unusual folders @browser', () => {
  const app = sharedApp();
  let relay, page, left, right, there, keys, choose;
  const named = (...bytes: number[]) => Buffer.concat([Buffer.from(`${there}/odd/`), Buffer.from(bytes)]);

  test.beforeAll(async () => {
    relay = await startRelay(sshd.port);
    const many = Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`many/n${index}`, '']));
    const remote = { ...many, 'odd/evil\u202etxt.exe': '', 'odd/two\nlines': '', private: '/' };
    ({ page, left, right, there, keys, choose } = await open(app, {}, remote, { through: relay.port }));
    fs.writeFileSync(named(0xd6, 0xd0, 0xce, 0xc4), 'chinese');
    fs.writeFileSync(named(0x61, 0xff), 'raw');
    fs.chmodSync(join(there, 'private'), 0);
  });

  test('names that cannot be printed are escaped, and such files can be copied', async () => {
    await right.row('odd').dblclick();
    await right.expectNames('a\\xff', 'evil\\u202etxt.exe', 'two\\x0alines', '\\xd6\\xd0\\xce\\xc4');
    await right.row('a\\xff').click();
    await keys.press('F5');
    await left.expectNames('a\\xff');
  });

  test('names are read and written in the chosen charset', async () => {
    await right.button('More').click();
    await choose('Charset of names…');
    await page
      .getByRole('dialog')
      .getByRole('button', { name: /Charset/ })
      .click();
    await page.getByRole('option', { name: /GB18030/ }).click();
    await page.getByRole('button', { name: 'Save', exact: true }).click();
    await right.row('中文').click({ button: 'right' });
    await choose('Rename');
    await expect(page.getByRole('textbox', { name: 'New name' })).toBeFocused();
    await keys.insertText('文');
    await keys.press('Enter');
    await right.expectSelected('文');
    expect(fs.readFileSync(named(0xce, 0xc4), 'utf8')).toBe('chinese');
  });

  test('a folder that may not be listed says so', async () => {
    await right.goTo('../private');
    await expect(right.region.getByRole('alert')).toContainText(`deploy may not list ${there}/private.`);
    await review(page, 'files-refused');
  });

  test('a long list renders only the visible rows', async () => {
    await right.goTo('../many');
    await expect(right.status).toContainText('3,000 items');
    await keys.press('End');
    await expect(right.row('n2999')).toBeInViewport();
    expect(await right.list.getByRole('row').count()).toBeLessThan(60);
  });

  test('the list is refreshed after a lost connection, and keeps its selection', async () => {
    fs.writeFileSync(join(there, 'many/n3000'), '');
    relay.cut();
    await expect(right.status).toContainText('1 of 3,001 selected');
    await relay.stop();
  });
});

test('a rename onto a broken link asks, and its error notices neither pile up nor cover the drawer @browser', async ({
  app,
}) => {
  const { page, left, right, at } = await openHost(
    app,
    { link: '-> a', broken: '-> nowhere', a: '/', b: '/' },
    'sftp://web',
  );
  await left.row('local.txt').click();
  await left.list.press('F5');
  await expect(right.row('local.txt')).toBeVisible();
  const notices = page.getByRole('alertdialog');
  for (const name of ['a', 'x/y']) await renameInPane(right, 'b', name);
  await expect(notices).toHaveText([/cannot hold/]);
  const notice = await notices.boundingBox();
  expect(notice.y + notice.height).toBeLessThan(
    (await page.getByRole('region', { name: 'Transfers' }).boundingBox()).y,
  );
  await review(page, 'notice-above-drawer');

  await renameInPane(right, 'link', 'broken');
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
