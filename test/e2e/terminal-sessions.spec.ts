import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, sharedApp, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { expectNoDialog, expectPrompt, press, review, run, terminalOf } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';

test.describe('a terminal’s session', () => {
  const app = sharedApp();
  let sshd, relay, page, site;
  const terminal = () => terminalOf(page);
  const header = () =>
    page.locator('[data-pane-kind=terminal]:not([inert]) [data-pane-header]').filter({ visible: true });
  const written = (name: string) => (existsSync(join(site, name)) ? readFileSync(join(site, name), 'utf8') : '');

  test.beforeAll(async () => {
    sshd = await startSshd();
    relay = await startRelay(sshd.port);
    sshd.addTo(app.home, 'web', { through: relay.port });
    site = join(sshd.home, 'site');
    mkdirSync(site);
    page = await app.start('web');
    await expectPrompt(page);
  });
  test.afterAll(() => relay.stop());

  test('the file pane shows what a command has made', async () => {
    await paneOf(page, 'Right').row('site').waitFor();
    await terminal().click();
    await run(page, 'mkdir made; cd site');
    await expect(paneOf(page, 'Right').row('made')).toBeVisible();
  });

  test('a query gets one answer', async () => {
    await run(
      page,
      `printf '\\033[c\\033]11;?\\a\\033[5n'; read -rsdn first; echo wait''ing; read; echo "$first|$REPLY" >got`,
    );
    await expect(terminal()).toContainText('waiting');
    await run(page, 'end');
    await expect
      .poll(() => written('got').replaceAll('\x1b', '^'))
      .toMatch(/^\^\[\?1;2c\^]11;rgb:[\da-f/]+\^\\\^\[0\|end\n$/);
  });

  test('vim goes on over a reload and a move to another tab', async () => {
    await run(page, 'clear; echo earlier$((1+1)); vim -u NONE -N note');
    await expect(terminal()).toContainText('"note" [New]');
    await page.keyboard.type('ione');
    await expect(header()).toContainText(`${site} · vim`);
    await app.reload();
    await expect(terminal()).toContainText(/one\s+~.*INSERT/);
    await expect(terminal().getByRole('textbox')).toBeFocused();
    await page.keyboard.type(' two');
    await review(page, 'terminal-after-reload');
    await page.keyboard.press('Control+Shift+p');
    await page.getByRole('combobox').fill('Move pane to a new tab');
    await page.getByRole('option', { name: 'Move pane to a new tab' }).click();
    await expect(page.getByRole('tab')).toHaveCount(2);
    await expectNoDialog(page);
    await expect(terminal()).toContainText(/one two.*INSERT/);
    await page.keyboard.press('Escape');
    await expect(terminal()).not.toContainText('INSERT');
    await run(page, ':wq');
    await expect(terminal()).toContainText('earlier2');
    expect(written('note')).toBe('one two\n');
  });

  test('a lost connection leaves a marker, and pauses the typing that it interrupted', async () => {
    await expectPrompt(page);
    await page.keyboard.type('echo not');
    await expect(terminal()).toContainText('echo not');
    relay.cut();
    await expect(terminal().getByRole('alert')).toContainText('Typing is paused');
    await expect(terminal()).toContainText(/Connection lost \d\d:\d\d, back \d\d:\d\d\. This is a new shell\./);
    await run(page, ' touch tail');
    await review(page, 'terminal-paused');
    await press(page, 'Resume typing');
    await run(page, 'echo next >next');
    await expect.poll(() => written('next')).toBe('next\n');
    expect(existsSync(join(site, 'tail'))).toBe(false);
  });

  test('after a restart the shell starts in its last folder', async () => {
    await expect.poll(() => readFileSync(join(app.env.HAWSER_HOME, 'layout.json'), 'utf8')).toContain(site);
    page = await app.restart();
    await press(page, 'Connect');
    await expect(terminal()).toContainText(/@test:~\/site[$#]/);
  });
});

test('a program outlives a crash of the page, and quitting asks about it @electron', async ({ app }) => {
  const { page } = await openHost(app, {}, 'ssh://web');
  const { electron } = app.launched;
  await expectPrompt(page);
  await run(page, 'echo pid$$; cat');
  await expect(terminalOf(page)).toContainText(/pid\d+/);
  const [pid] = /pid\d+/.exec(await terminalOf(page).innerText());
  // Playwright gives up on a page that has crashed, so the main process looks at it.
  await electron.evaluate(({ webContents }) => {
    const [contents] = webContents.getAllWebContents();
    return new Promise<void>((resolve) => {
      contents.once('did-finish-load', () => resolve());
      process.kill(contents.getOSProcessId(), 'SIGKILL');
    });
  });
  const shown = () =>
    electron.evaluate(({ webContents }) =>
      webContents.getAllWebContents()[0].executeJavaScript('document.body.innerText'),
    );
  await expect.poll(shown).toContain(pid);

  const question = await electron.evaluate(
    ({ app, dialog }) =>
      new Promise((resolve) => {
        dialog.showMessageBox = async (...given) => {
          resolve(given.at(-1).detail);
          return { response: 0, checkboxChecked: false };
        };
        app.quit();
      }),
  );
  expect(question).toContain('cat is still running in a terminal.');
});
