import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, redrawn, sharedApp, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { expectPrompt, press, review, run, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { startRelay } from '../support/relay.ts';
import { startSshd } from '../support/sshd.ts';

async function shownSize(page: Page) {
  const text = await page.getByTitle('Columns and rows of the terminal').innerText();
  const [columns, rows] = text.split(' × ').map(Number);
  return { columns, rows };
}

test.describe('a remote shell', () => {
  const app = sharedApp();
  let sshd, page, terminal, status;
  const written = (name: string) =>
    existsSync(join(sshd.home, name)) ? readFileSync(join(sshd.home, name), 'utf8') : '';

  test.beforeAll(async () => {
    sshd = await startSshd();
    sshd.addTo(app.home, 'web');
    page = await app.start('ssh://web');
    terminal = terminalOf(page);
    status = page.getByRole('region', { name: 'Status' });
    await expectPrompt(page);
  });

  test('vim edits a file, with the keys that an app might have taken', async () => {
    await run(page, 'vim -u NONE -N note.txt');
    await expect(terminal).toContainText('"note.txt" [New]');
    await page.keyboard.type('ikept gone');
    await page.keyboard.press('Control+w');
    await page.keyboard.press('Control+k');
    await page.keyboard.type('e:');
    await page.keyboard.insertText('漢字');
    // On Ctrl+C, vim drops whatever it has not yet read.
    await expect(terminal).toContainText(/kept ë漢字.*INSERT/);
    await page.keyboard.press('Control+c');
    await expect(terminal).not.toContainText('INSERT');
    await run(page, ':wq');
    await expect.poll(() => written('note.txt')).toBe('kept ë漢字\n');
    await expectPrompt(page);
  });

  test('tmux splits, and follows the size of the pane', async () => {
    // Keys that reach it together would be taken for a paste.
    await run(
      page,
      `tmux -S ~/tmux -f /dev/null new -s work \\; set destroy-unattached on \\; set assume-paste-time 0`,
    );
    await expect(terminal).toContainText('[work]');
    await page.keyboard.press('Control+b');
    await page.keyboard.press('%');
    await expect(terminal).toContainText('│');
    const before = await shownSize(page);
    await page.getByRole('radio', { name: 'Both' }).click();
    await expect.poll(() => shownSize(page)).not.toEqual(before);
    await redrawn(page);
    const { columns, rows } = await shownSize(page);
    await terminal.click();
    await run(page, `while tmux display -p '#{client_width} #{client_height}' >new; do mv new size; sleep 0.1; done`);
    await expect.poll(() => written('size')).toBe(`${columns} ${rows}\n`);
    await page.keyboard.press('Control+b');
    await page.keyboard.press('d');
    await expect(terminal).toContainText('[detached');
    await expectPrompt(page);
    await page.keyboard.press('Control+Shift+l');
    await expect.poll(() => shownSize(page)).toEqual(before);
  });

  test('a window title from the host is shown as plain text', async () => {
    await run(page, `clear; printf '\\033]0;<b>x</b>\\u202egnp\\007'`);
    await expect(status).toContainText('<b>x</b>\\u202egnp');
  });

  test('text is copied, and lines that would run at once are confirmed before they are pasted', async () => {
    await run(page, 'echo copy$((6*7))me; cat >pasted');
    await expect(terminal).toContainText('copy42me');
    await page.keyboard.press('Control+Shift+a');
    await page.keyboard.press('Control+Shift+c');
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toContain('\ncopy42me');
    await page.evaluate(() => navigator.clipboard.writeText('one\r\ntwo\x1b[201~\x03\r\n'));
    await page.keyboard.press('Control+Shift+v');
    await expect(page.getByRole('button', { name: 'Cancel' })).toBeFocused();
    await review(page, 'paste');
    await press(page, 'Paste');
    await expect.poll(() => written('pasted')).toBe('one\ntwo\n');
    await expect(terminal.getByRole('textbox')).toBeFocused();
    await page.evaluate(() => navigator.clipboard.writeText('alone\n'));
    await page.keyboard.press('Control+Shift+v');
    await expect(page.getByText('Paste 1 line?')).toBeVisible();
    await press(page, 'Paste');
    await expect.poll(() => written('pasted')).toBe('one\ntwo\nalone\n');
    await expect(terminal.getByRole('textbox')).toBeFocused();
    await page.keyboard.press('Control+d');
    await expectPrompt(page);
  });

  test('Ctrl+C stops a flood', async () => {
    await run(page, 'yes flood$((1+1))');
    await expect(terminal).toContainText('flood2');
    await page.keyboard.press('Control+c');
    await expectPrompt(page);
  });

  test('the last output and the exit status show, and Enter starts again', async () => {
    await run(page, 'seq 20000; exit 3');
    await expect(terminal.getByRole('status')).toHaveText('The session ended with exit status 3.');
    await expect(terminal).toContainText('1999920000');
    await review(page, 'ended');
    await page.keyboard.press('Enter');
    await expectPrompt(page);
  });

  test('a break is sent from the palette', async () => {
    await expect(terminal.getByRole('textbox')).toBeFocused();
    await page.keyboard.press('Control+Shift+p');
    await page.getByRole('combobox', { name: 'Search or connect' }).fill('serial break');
    await page.getByRole('option', { name: 'Send a serial break' }).click();
    await expect(page.getByText('The host took the break.')).toBeVisible();
    await expect(terminal.getByRole('textbox')).toBeFocused();
  });
});

test('after a lost connection a shell comes back in place, with its scrollback and without its modes, and repeats no command @electron', async ({
  app,
}) => {
  const sshd = await startSshd();
  const relay = await startRelay(sshd.port);
  sshd.addTo(app.home, 'web', { through: relay.port });
  sshd.addTo(app.home, 'job', { through: relay.port, lines: ['RemoteCommand echo ran | tee -a runs; cat'] });
  const page = await app.start('ssh://job');
  const terminal = terminalOf(page);
  await expect(terminal).toContainText('ran');
  await sidebarHost(page, 'web').click();
  await expectPrompt(page);
  await run(page, `echo before$((1+1)); printf '\\033[?1049h\\033[?1003h%s' full$((1+1)); cat`);
  await expect(terminal).toContainText('full2');

  relay.refuse();
  relay.cut();
  await expect(page.getByRole('region', { name: 'Status' })).toContainText('Connection lost');
  await expect(sidebarHost(page, 'web')).toContainText('reconnecting');
  await review(page, 'reconnecting');
  relay.resume();
  await page.keyboard.press('Control+Shift+r');
  await expectPrompt(page);
  await expect(terminal).toContainText('before2');
  // With mouse reports still on, the click would type into the command.
  await terminal.click();
  await run(page, 'echo after$((1+1))');
  await expect(terminal).toContainText(/\$\(\(1\+1\)\)after2/);

  await page.getByRole('tab', { name: 'job' }).click();
  await expect(terminal).toContainText('not run again unless you ask');
  expect(readFileSync(join(sshd.home, 'runs'), 'utf8')).toBe('ran\n');
  await relay.stop();
});

test('of 17 terminals none is blank: they draw with WebGL where it is fast, and with the DOM once that is lost @browser @release', async ({
  app,
}) => {
  const page = await app.start();
  await page.evaluate(() => {
    // Passes the software renderer off as a graphics card.
    const { getContext } = HTMLCanvasElement.prototype;
    Object.assign(HTMLCanvasElement.prototype, {
      getContext(this: HTMLCanvasElement, kind: string, options?: { failIfMajorPerformanceCaveat?: boolean }) {
        return options?.failIfMajorPerformanceCaveat
          ? { getExtension: () => null }
          : getContext.call(this, kind, options);
      },
    });
  });
  await press(page, 'Local shell');
  const terminals = terminalOf(page);
  for (let count = 1; count < 17; count++) {
    await expect(terminals.locator('.xterm')).toHaveCount(count);
    const areas = await terminals.evaluateAll((all) => all.map((each) => each.clientWidth * each.clientHeight));
    await terminals
      .nth(areas.indexOf(Math.max(...areas)))
      .getByRole('textbox')
      .focus();
    await page.keyboard.press(count < 4 ? 'Control+Shift+s' : 'Control+Shift+y');
  }
  const prompts = terminals.locator('.xterm-rows', { hasText: /[$#]/ });
  await expect(prompts).toHaveCount(17 - 8);
  await expect(terminals.filter({ has: page.locator('canvas') })).toHaveCount(8);
  await terminals.locator('canvas').evaluateAll((all: HTMLCanvasElement[]) => {
    for (const canvas of all) canvas.getContext('webgl2')?.getExtension('WEBGL_lose_context')?.loseContext();
  });
  await expect(prompts).toHaveCount(17);
});

test('Ctrl+/ and Ctrl+Shift+6 send their control characters @browser', async ({ app }) => {
  const { page, keys, read } = await openHost(app);
  await expectPrompt(page);
  await run(page, "stty raw; echo read''y; head -c 4 > typed; stty sane");
  await expect(terminalOf(page)).toContainText('ready');
  for (const key of ['Control+/', 'Control+Shift+Digit6', 'Control+Digit2', 'Control+Shift+Minus', 'x', 'x', 'x']) {
    await keys.press(key);
  }
  await expect.poll(() => read('typed', 'hex')).toBe('1f1e001f');
});
