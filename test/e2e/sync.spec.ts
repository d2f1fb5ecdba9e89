import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { startWithHost } from '../support/e2e-setup.ts';
import { expectPrompt, press, review, sidebarHost } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';
import { age } from '../support/syncs.ts';
import { asRead, makeTree, noise, readTree, type Tree } from '../support/transfers.ts';

async function comparing(app, local: Tree, remote: Tree, old: string[] = []) {
  (await startSshd()).addTo(app.home, 'web');
  const [from, to] = [makeTree(local), makeTree(remote)];
  age(to, old);
  const page = await app.start(`sftp://web/${to}`);
  await expect(paneOf(page, 'Left').here).toBeVisible();
  await paneOf(page, 'Left').goTo(from);
  await expect(paneOf(page, 'Left').row(Object.keys(local)[0])).toBeVisible();
  await expect(paneOf(page, 'Right').row(Object.keys(remote)[0])).toBeVisible();
  await paneOf(page, 'Right').button('More').click();
  await page.getByRole('menuitem', { name: 'Compare and sync…' }).click();
  return { from, to, page };
}

function controls(page) {
  const screen = page.locator('[role=tabpanel]:not([inert])');
  const rows = screen.getByRole('table', { name: 'Differences' }).getByRole('rowgroup').getByRole('row');
  const row = (name: string) => screen.getByRole('row', { name, exact: true });
  const summary = (all) => all.map((one) => `${one.children[3].textContent} ${one.ariaLabel}`);
  return {
    screen,
    row,
    totals: screen.getByRole('status'),
    job: page.getByRole('region', { name: 'Transfers' }).getByRole('listitem').first(),
    tick: (name: string) => row(name).getByRole('cell').first().click(),
    expectRows: (...lines: string[]) => expect.poll(() => rows.evaluateAll(summary)).toEqual(lines),
    sync: () => screen.getByRole('button', { name: 'Sync', exact: true }).click(),
  };
}

test.describe('a one-way sync @electron', () => {
  const app = sharedApp();
  let remote, from, to, page, ui, creations;
  const config = (port: number) => `server {\n  listen ${port};\n  root /srv/shop;\n}\n`;

  test.beforeAll(async () => {
    const local = {
      'nginx.conf': config(8080),
      'assets/logo.png': noise(48_000),
      'debug.log': 'd',
      'notes.txt': 'n',
      same: 's',
    };
    remote = { 'nginx.conf': config(80), 'old/index.php': 'o', same: 's' };
    ({ from, to, page } = await comparing(app, local, remote, ['nginx.conf']));
    ui = controls(page);
  });

  test('the preview lists the changes', async () => {
    creations = ['Create assets', 'Create assets/logo.png'];
    await ui.expectRows('Replace nginx.conf', ...creations, 'Create debug.log', 'Create notes.txt');
    await expect(ui.screen).toContainText('1 file alike · 1 only on web, kept');
  });

  test('exclusions, deletions and ticks change the preview', async () => {
    await press(page, 'Exclude…');
    await page.getByRole('textbox', { name: 'Patterns' }).fill('# Logs\n*.log\n');
    await press(page, 'Apply');
    await ui.screen.getByText('Delete too').click();
    await ui.expectRows('Delete old', 'Delete old/index.php', 'Replace nginx.conf', ...creations, 'Create notes.txt');
    await ui.tick('old/index.php');
    await expect(ui.row('old').getByRole('checkbox')).not.toBeChecked();
    await ui.tick('old');
    await ui.tick('notes.txt');
    await expect(ui.totals).toContainText('2 to create · 1 to replace · 2 to delete · 48 kB');
    await review(page, 'sync-preview');
  });

  test('the difference between two versions can be shown', async () => {
    await ui.row('nginx.conf').getByRole('button', { name: 'Show the difference' }).click();
    await expect(page.getByRole('dialog')).toContainText(/listen 80;.*listen 8080;/);
    await review(page, 'sync-diff');
    await press(page, 'Close');
  });

  test('asks before it deletes, and does only what is ticked', async () => {
    await press(page, 'Save…');
    await expect(page.getByRole('textbox', { name: 'Name' })).toBeFocused();
    await page.keyboard.type('Shop');
    await expect(page.getByRole('textbox', { name: 'Name' })).toHaveValue('Shop');
    await page.keyboard.press('Enter');
    await ui.sync();
    await expect(page.getByRole('alertdialog')).toContainText(`This deletes 2 items from web:${to}`);
    expect(readTree(to)).toEqual(remote);
    await press(page, 'Sync and delete');
    await expect(ui.job).toContainText('Done · 2 files · 48 kB · 2 deleted');
    expect(readTree(to)).toEqual(asRead({ 'nginx.conf': config(8080), 'assets/logo.png': noise(48_000), same: 's' }));
  });

  test('a saved sync is kept over a restart', async () => {
    page = await app.restart();
    ui = controls(page);
    await page.getByRole('button', { name: 'Sync', exact: true }).first().click();
    await expect(ui.screen.getByRole('listitem', { name: 'Shop' })).toContainText('One way · deletes · 1 exclusion');
    await review(page, 'sync-saved');
  });

  test('forgetting a saved sync can be undone', async () => {
    await press(page, 'Forget');
    await expect(ui.screen).toContainText('No saved syncs');
    await press(page, 'Undo');
    await press(page, 'Compare');
    await ui.expectRows('Create notes.txt');
  });

  test('"Keep up to date" sends each change', async () => {
    await press(page, 'Keep up to date');
    await page.getByRole('alertdialog').getByRole('button', { name: 'Keep up to date' }).click();
    await expect(ui.job).toContainText('Watching · 1 file sent');
    writeFileSync(join(from, 'draft.log'), 'saved by rename');
    renameSync(join(from, 'draft.log'), join(from, 'notes.txt'));
    await expect(ui.job).toContainText('Watching · 2 files sent');
    expect(readTree(to)['notes.txt']).toBe('saved by rename');
  });

  test('"Keep up to date" reports a file that was changed on the host too', async () => {
    writeFileSync(join(to, 'same'), 'edited on the host');
    writeFileSync(join(from, 'same'), 'edited here');
    await expect(ui.screen).toContainText('1 change could not be made');
    await review(page, 'sync-watching');
    await press(page, 'Show the report');
    await expect(page.getByRole('dialog')).toContainText('was changed by something else');
    await press(page, 'Close');
    await ui.job.getByRole('button', { name: 'Stop' }).click();
    await expect(ui.job).toContainText('Stopped');
  });
});

test.describe('a two-way sync @browser', () => {
  const app = sharedApp();
  let from, to, page, ui;

  test.beforeAll(async () => {
    const files = { 'both.txt': 'base\n', 'here.txt': 'base\n', 'later.txt': 'base\n', 'there.txt': 'base\n' };
    ({ from, to, page } = await comparing(app, files, files));
    ui = controls(page);
  });

  test('equal folders can be marked as synced', async () => {
    await ui.screen.getByRole('radio', { name: 'Both ways' }).click();
    await expect(ui.screen).toContainText('Nothing to sync');
    await review(page, 'sync-alike');
    await press(page, 'Mark as synced');
    await expect(ui.job).toContainText('Done');
  });

  test('lists each side’s changes, and the conflicts', async () => {
    makeTree({ 'both.txt': 'edited here\n', 'here.txt': 'edited here\n', 'later.txt': 'edited here\n' }, from);
    makeTree({ 'both.txt': 'edited on the server\n', 'there.txt': 'edited on the server\n' }, to);
    rmSync(join(to, 'later.txt'));
    await ui.screen.getByText('Delete too').click();
    await ui.expectRows('Conflict both.txt', 'Conflict later.txt', 'Replace here.txt', 'Replace there.txt');
    await expect(ui.row('there.txt').getByRole('img', { name: 'on this computer' })).toBeVisible();
    await expect(ui.totals).toContainText('2 to replace · 33 B · 2 conflicts undecided');
    await ui.row('later.txt').getByRole('button', { name: 'Conflict' }).click();
    await expect(page.getByRole('menu')).toHaveText(
      /Keep the one on this computer.*Delete the one on this computer.*Leave as it is/,
    );
    await page.keyboard.press('Escape');
    await review(page, 'sync-conflict');
  });

  test('copies the changes across, and leaves an undecided conflict alone', async () => {
    await ui.row('both.txt').getByRole('button', { name: 'Show the difference' }).click();
    await expect(page.getByRole('dialog')).toContainText(/edited here.*edited on the server/);
    await press(page, 'Keep the one on web');
    await ui.screen.getByRole('button', { name: 'Sync', exact: true }).dblclick();
    await expect(ui.job).toContainText('Done · 3 files');
    const merged = {
      'both.txt': 'edited on the server\n',
      'here.txt': 'edited here\n',
      'there.txt': 'edited on the server\n',
    };
    expect([readTree(from), readTree(to)]).toEqual([{ ...merged, 'later.txt': 'edited here\n' }, merged]);
    await press(page, 'Compare again');
    await ui.expectRows('Conflict later.txt');
  });

  test('can be turned into a sync towards this computer', async () => {
    await ui.screen.getByRole('radio', { name: 'To this computer' }).click();
    await ui.expectRows('Delete later.txt');
    await expect(ui.row('later.txt').getByRole('img', { name: 'on this computer' })).toBeVisible();
  });
});

test('a double click on Sync starts one sync @browser', async ({ app }) => {
  const { sshd, page } = await startWithHost(app);
  for (const home of [app.home, sshd.home]) mkdirSync(join(home, 'site'));
  writeFileSync(join(app.home, 'site/page'), 'page');
  await sidebarHost(page, 'web').click();
  await expectPrompt(page);
  for (const pane of [paneOf(page, 'Left'), paneOf(page, 'Right')]) {
    await pane.row('site').dblclick();
    await expect(pane.here).toHaveText('site');
  }
  await page.keyboard.press('F9');
  await page.getByRole('tabpanel', { name: 'Sync' }).getByRole('button', { name: 'Sync', exact: true }).dblclick();
  await expect(page.getByRole('region', { name: 'Transfers' }).getByRole('listitem')).toHaveText([/Done/]);
  await expect(page.getByRole('alertdialog')).toHaveCount(0);
  expect(readFileSync(join(sshd.home, 'site/page'), 'utf8')).toBe('page');
});
