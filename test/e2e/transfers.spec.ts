import { execFileSync } from 'node:child_process';
import { chmodSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { expectMenu, expectNoDialog, fromPalette, reconnectNow, review } from '../support/e2e-steps.ts';
import { oddSftpServer } from '../support/odd-sftp-server.ts';
import { drag, paneOf } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';
import { asRead, makeTree, noise, readTree } from '../support/transfers.ts';

function controls(page) {
  const drawer = page.getByRole('region', { name: 'Transfers' });
  const job = (name: string) => drawer.getByRole('listitem', { name, exact: true }).first();
  const press = (within, name: string) => within.getByRole('button', { name, exact: true }).click();
  const dialog = page.getByRole('dialog');
  return {
    drawer,
    job,
    press,
    dialog,
    upload: (name: string) => drag(paneOf(page, 'Left').row(name), paneOf(page, 'Right').here),
    percent: async (name: string) => Number(await job(name).getByRole('progressbar').getAttribute('aria-valuenow')),
    async setOptions(limit: string, ...ticked: string[]) {
      await fromPalette(page, 'Transfer options');
      await dialog.getByRole('textbox', { name: 'Speed limit' }).fill(limit);
      for (const name of ticked) {
        await dialog.getByText(name).click();
        await expect(dialog.getByRole('checkbox', { name })).toBeChecked();
      }
      if (ticked.length > 1) await review(page, 'transfer-options');
      await press(dialog, 'Done');
      await expectNoDialog(page);
    },
  };
}

test.describe('the transfer drawer @electron', () => {
  const app = sharedApp();
  let relay, files, there, page, drawer, job, press, upload, percent, setOptions;

  test.beforeAll(async () => {
    const sshd = await startSshd();
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port });
    files = { 'dump.sql.gz': noise(12_000_000), 'video.mp4': noise(12_000_000, 2), 'app.tar': noise(9_000_000, 3) };
    makeTree(files, app.home);
    chmodSync(app.home, 0o755);
    there = makeTree();
    page = await app.start(`sftp://web/${there}`);
    ({ drawer, job, press, upload, percent, setOptions } = controls(page));
  });

  test('shows the progress of running and waiting transfers', async () => {
    await setOptions('0.1');
    await expect(drawer).toHaveCount(0);
    for (const name of Object.keys(files)) await upload(name);
    await expect(drawer.getByRole('status')).toHaveText('2 running · 1 waiting');
    await expect(drawer.getByRole('button', { name: /^Limit/ })).toBeVisible();
    await expect(job('dump.sql.gz')).toContainText(/of 12 MB · .* left/);
  });

  test('moves a transfer to the top', async () => {
    await press(job('app.tar'), 'More');
    await expectMenu(page);
    await review(page, 'transfer-menu');
    await page.getByRole('menuitem', { name: 'Move to the top' }).click();
    await expect(drawer.getByRole('listitem').first()).toHaveAccessibleName('app.tar');
    await review(page, 'transfers-running');
  });

  test('cancels one transfer, and pauses another', async () => {
    await press(job('video.mp4'), 'Cancel');
    await expect(job('video.mp4')).toContainText('Cancelled');
    expect(Object.keys(readTree(there)).filter((name) => name.includes('video'))).toEqual([]);
    await press(job('app.tar'), 'Pause');
    await expect(job('app.tar')).toContainText('Paused');
  });

  test('resumes a transfer after a lost connection', async () => {
    relay.refuse();
    relay.cut();
    await expect(job('dump.sql.gz')).toContainText(/Connection lost\. Resumes at .* in \d/);
    await review(page, 'transfers-reconnecting');
    const reached = await percent('dump.sql.gz');
    relay.resume();
    await expect
      .poll(() => reconnectNow(job('dump.sql.gz')).then(() => percent('dump.sql.gz')))
      .toBeGreaterThan(reached);
  });

  test('quitting asks first, and the transfers resume after a restart', async () => {
    if (app.launched.electron) {
      const asked = await app.launched.electron.evaluate(
        ({ app: electron, dialog }) =>
          new Promise((resolve) => {
            dialog.showMessageBox = async (...given) => {
              resolve(JSON.stringify(given.at(-1)));
              return { response: 0, checkboxChecked: false };
            };
            electron.quit();
          }),
      );
      expect(asked).toContain('A transfer is under way.');
    }

    const again = controls(await app.restart());
    await expect(again.drawer.getByRole('status')).toHaveText('2 paused');
    await expect(again.drawer.getByRole('button', { name: /^Limit/ })).toBeVisible();
    await again.setOptions('');
    await expect(again.drawer.getByRole('button', { name: /^Limit/ })).toHaveCount(0);
    await again.press(again.drawer, 'Resume all');
    await expect(again.drawer.getByRole('status')).toHaveText('All finished');
    await expect(again.job('dump.sql.gz')).toContainText('Done · 1 file · 12 MB');
    expect(readTree(there)).toEqual(asRead({ 'dump.sql.gz': files['dump.sql.gz'], 'app.tar': files['app.tar'] }));
    await relay.stop();
  });
});

test.describe('an upload with conflicts and failures @browser', () => {
  const app = sharedApp();
  let there, page, drawer, job, press, dialog, upload, setOptions, first;

  test.beforeAll(async () => {
    (await startSshd({ unprivileged: true })).addTo(app.home, 'web');
    makeTree(
      { 'site/a.txt': 'new a', 'site/b.txt': 'new b', 'site/c.txt': 'new c', 'site/locked/d': 'd', 'site/free': 'x' },
      app.home,
    );
    execFileSync('mkfifo', [join(app.home, 'site/pipe')]);
    there = makeTree({ 'site/a.txt': 'old', 'site/b.txt': 'old', 'site/c.txt': 'old', 'site/locked': '/' });
    for (const name of ['a.txt', 'b.txt', 'c.txt']) {
      utimesSync(join(there, 'site', name), 1.7e9, 1.7e9);
      utimesSync(join(app.home, 'site', name), 1.721e9, 1.721e9);
    }
    execFileSync('chmod', ['-R', 'a+rwX', there]);
    chmodSync(join(there, 'site/locked'), 0o555);
    page = await app.start(`sftp://web/${there}`);
    ({ drawer, job, press, dialog, upload, setOptions } = controls(page));
  });

  test('asks about a conflict, which can be postponed and applied to all', async () => {
    await setOptions('', 'Follow links', 'Verify every file');

    await upload('site');
    await expect(dialog.getByRole('region', { name: 'New' })).toContainText(/5 B.*Jul 2024.*Newer/);
    await expect(dialog.getByRole('region', { name: 'Existing' })).toContainText(/3 B.*Nov 2023/);
    await expect(dialog.getByRole('button', { name: 'Skip' })).toBeFocused();
    await expect(dialog.getByRole('button', { name: 'Replace', exact: true })).toBeEnabled();
    await review(page, 'transfer-conflict');
    first = (await dialog.getByRole('heading').first().innerText()).charAt(0);
    await page.keyboard.press('Escape');
    await expect(drawer.getByRole('status')).toHaveText('1 needs you');
    await expect(job('site')).toContainText('3 of 6 files');
    await press(job('site'), 'Decide');
    await press(dialog, 'Keep both');
    await expect(dialog.getByRole('heading').first()).not.toContainText(`${first}.txt`);
    await dialog.getByText('Apply to all').click();
    await press(dialog, 'Replace');
  });

  test('reports what failed, was skipped and was renamed', async () => {
    await expect(job('site')).toContainText(`deploy may not write to ${there}/site/locked.`);
    await review(page, 'transfers-failed');
    await press(job('site'), 'Report');
    await expect(dialog.getByRole('listitem')).toHaveText([
      /^Failed.*locked\/d/,
      // The replaced files belong to another user.
      /^Warning.*Times could not be set/,
      /^Skipped.*pipe/,
      /^Renamed.*\(2\)\.txt/,
    ]);
    await review(page, 'transfer-report');
    await press(dialog, 'Close');
  });

  test('Retry copies what failed', async () => {
    chmodSync(join(there, 'site/locked'), 0o777);
    await press(job('site'), 'Retry');
    await expect(job('site')).toContainText('Done · 5 files copied · 1 skipped');
    expect(readTree(join(there, 'site'))).toEqual({
      ...{ 'a.txt': 'new a', 'b.txt': 'new b', 'c.txt': 'new c', free: 'x', 'locked/d': 'd' },
      [`${first}.txt`]: 'old',
      [`${first} (2).txt`]: `new ${first}`,
    });
  });

  test('the history keeps the transfer and its report', async () => {
    await press(drawer, 'Clear finished');
    await expect(drawer).toHaveCount(0);
    await fromPalette(page, 'Transfer history');
    await expect(dialog.getByRole('listitem', { name: 'site' })).toContainText('Done');
    await review(page, 'transfer-history');
    await press(dialog, 'Report');
    await expect(dialog.getByRole('listitem')).toHaveText([/^Skipped.*pipe/]);
  });
});

test.describe('the overwrite question @browser', () => {
  const app = sharedApp();
  let page, read, job, press, dialog, upload;

  test.beforeAll(async () => {
    const files = (text: string) => ({ 'a.conf': text, 'b.conf': text, 'c.conf': text });
    makeTree(files('listen 8080;\n'), app.home);
    ({ page, read } = await openHost(app, files('listen 80;\n'), 'sftp://web'));
    ({ job, press, dialog, upload } = controls(page));
  });

  test('shows the difference', async () => {
    await upload('a.conf');
    await press(dialog, 'Show the difference');
    await expect(dialog).toContainText(/Existing · web.*New · this computer.*listen 80;.*listen 8080;/);
    await review(page, 'transfer-conflict-difference');
  });

  test('remembers its answer for a later transfer', async () => {
    await dialog.getByText('Remember for every transfer').click();
    await press(dialog, 'Replace');
    await expectNoDialog(page);
    await upload('b.conf');
    await expect(job('b.conf')).toContainText(/Done.*\d\d:\d\d/);
    expect([read('a.conf'), read('b.conf')]).toEqual(['listen 8080;\n', 'listen 8080;\n']);
    await review(page, 'transfers-finished');
  });

  test('is asked again once the answer is taken back in Settings', async () => {
    await press(page, 'Settings');
    await page.getByRole('button', { name: 'Always replace When a file already exists' }).click();
    await page.getByRole('option', { name: 'Ask each time' }).click();
    await expect(page.getByRole('button', { name: /Always replace/ })).toHaveCount(0);
    await page.getByRole('tab', { name: 'web' }).click();
    await upload('c.conf');
    await expect(dialog).toContainText('c.conf already exists');
  });
});

test('a file that does not fit beside the old one can be replaced in place @browser', async ({ app }) => {
  const there = makeTree({ 'dump.sql': noise(700_000, 2) });
  (await startSshd({ sftp: oddSftpServer('smallDisk', there, 1_000_000) })).addTo(app.home, 'web');
  makeTree({ 'dump.sql': noise(700_000) }, app.home);
  const page = await app.start(`sftp://web/${there}`);
  const { job, press, dialog, upload } = controls(page);
  await upload('dump.sql');
  await press(dialog, 'Replace');
  await expect(job('dump.sql')).toContainText('the disk is full');
  await review(page, 'transfer-no-room');
  await press(job('dump.sql'), 'Replace in place…');
  await review(page, 'transfer-in-place');
  await press(page.getByRole('alertdialog'), 'Replace in place');
  await expect(job('dump.sql')).toContainText('Done');
  expect(readTree(there)).toEqual(asRead({ 'dump.sql': noise(700_000) }));
});

test('a host that takes temporary files away is remembered in its transfer options @browser', async ({ app }) => {
  const [inbox, collected] = [makeTree(), makeTree()];
  const sshd = await startSshd({ sftp: oddSftpServer('collectsOnClose', inbox, collected) });
  sshd.addTo(app.home, 'web');
  makeTree({ 'order.csv': 'order' }, app.home);
  const page = await app.start(`sftp://web/${inbox}`);
  const { drawer, job, press, dialog, upload } = controls(page);
  await upload('order.csv');
  await expect(job('order.csv')).toContainText('as soon as it was closed');
  await press(job('order.csv'), 'Retry');
  await expect(job('order.csv')).toContainText('Done');
  expect(readTree(collected)['order.csv']).toBe('order');
  await press(drawer, 'Transfer options');
  await expect(dialog.getByRole('checkbox', { name: 'Write files under their own names' })).toBeChecked();
  await review(page, 'transfer-options-remembered');
});
