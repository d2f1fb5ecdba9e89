import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Locator, Page } from '@playwright/test';
import { expect, redrawn, sharedApp, test } from '../support/e2e.ts';
import { openHost, startWithHost } from '../support/e2e-setup.ts';
import { choose, expectPrompt, press, review, run, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';

/** xterm's rows take no pointer events themselves, and their elements are replaced at every redraw. */
async function pointAt(text: Locator) {
  await redrawn(text.page());
  await expect(async () => {
    const { x, y, height } = await text.boundingBox();
    await text.page().mouse.move(x + 20, y + height / 2, { steps: 2 });
  }).toPass();
}

async function clickWith({ mouse, keyboard }: Page, key: string) {
  await keyboard.down(key);
  await mouse.down();
  await mouse.up();
  await keyboard.up(key);
}

test.describe('the terminal screen @browser', () => {
  const app = sharedApp();
  let sshd, page, terminal;
  const shown = (text: string) => terminal.locator('.xterm-rows').getByText(text, { exact: true });
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  const written = (name: string) =>
    existsSync(join(sshd.home, name)) ? readFileSync(join(sshd.home, name), 'hex') : '';

  test.beforeAll(async () => {
    sshd = await startSshd();
    sshd.addTo(app.home, 'web');
    page = await app.start('ssh://web');
    terminal = terminalOf(page);
    await expectPrompt(page);
    await press(page, 'Terminal menu');
    await choose(page, 'Log to a file');
    await expect(page.getByRole('button', { name: 'Stop logging' })).toBeVisible();
  });

  test('find reaches into the scrollback', async () => {
    await terminal.click();
    await run(page, 'clear; seq -f line%g. 300');
    await expect(terminal).toContainText('line300.');
    await page.keyboard.press('Control+Shift+f');
    await page.getByRole('textbox', { name: 'Find' }).fill('LINE[12]\\.');
    await expect(terminal).toContainText('No match');
    await press(page, 'Regular expression');
    await expect(terminal).toContainText(/line2\..*2 of 2/);
    await page.getByRole('textbox', { name: 'Find' }).press('Enter');
    await expect(terminal).toContainText(/line1\..*1 of 2/);
    await review(page, 'find');
    await page.keyboard.press('Escape');
  });

  test('a web link shows its real target and opens with Ctrl, and no other kind is a link', async () => {
    const marked = (target: string, text: string) => `\\033]8;;${target}\\a${text}\\033]8;;\\a\\n`;
    const lines = [marked('https://bank.test@other.test/', 'my bank'), marked('file:///etc/passwd', 'a file')];
    await run(page, `clear; printf '${lines.join('')}http://127.0.0.1:1/%s\\n' plain`);
    await page.evaluate(() => Object.assign(window, { opened: [], open: (url) => window.opened.push(url) }));
    await expect(shown('http://127.0.0.1:1/plain')).toBeVisible();
    await expectPrompt(page);
    await pointAt(shown('my bank'));
    await expect(terminal.getByRole('tooltip')).toContainText('opens other.test');
    await page.mouse.down();
    await page.mouse.up();
    await pointAt(shown('a file'));
    await expect(terminal.getByRole('tooltip')).toBeHidden();
    await clickWith(page, 'Control');
    await pointAt(shown('http://127.0.0.1:1/plain'));
    await expect(terminal.getByRole('tooltip')).toContainText('http://127.0.0.1:1/plain');
    await clickWith(page, 'Control');
    await expect.poll(() => page.evaluate('opened')).toEqual(['http://127.0.0.1:1/plain']);
    await review(page, 'link');
  });

  test('a program writes to the clipboard only with consent, and never reads it', async () => {
    const offer = (text: string) => run(page, `printf '\\033]52;c;${btoa(text)}\\a'`);
    await page.evaluate(() => navigator.clipboard.writeText('mine'));
    await offer('first');
    await expect(terminal.getByRole('status')).toContainText('5 characters on your clipboard: first');
    await review(page, 'clipboard');
    await page.keyboard.press('Control+Shift+p');
    await page.getByRole('combobox').fill('refuse');
    await page.getByRole('option', { name: 'Refuse the program’s clipboard write' }).click();
    await expect(terminal.getByRole('status')).toBeHidden();
    await expect(terminal.getByRole('textbox')).toBeFocused();
    expect(await clipboard()).toBe('mine');
    await offer('second');
    await press(page, 'Allow for this shell');
    await expect.poll(clipboard).toBe('second');
    await offer('third');
    await expect.poll(clipboard).toBe('third');
    // The answer to the second question is the first thing to come back.
    await run(page, `printf '\\033]52;c;?\\a\\033[5n'; read -rsn4; printf %s "$REPLY" >reply`);
    await expect.poll(() => written('reply')).toBe('1b5b306e');
  });

  test('shows true colour, wide characters and a character split between reads', async () => {
    await run(
      page,
      `clear; stty -echo; printf '\\033[38;2;1;2;99mtrue\\033[m\\n\\346\\274'; sleep .1; printf '\\242😀\\033[6n'; read -rdR; stty echo; echo " at\${REPLY#*;}"`,
    );
    await expect(terminal).toContainText('漢😀 at5');
    await page.emulateMedia({ colorScheme: 'light' });
    await expect(shown('true')).toHaveCSS('color', 'rgb(1, 2, 99)');
  });

  test('takes text from an input method', async () => {
    await page.keyboard.insertText('printf ');
    const session = await page.context().newCDPSession(page);
    await session.send('Input.imeSetComposition', { text: 'かん', selectionStart: 2, selectionEnd: 2 });
    const chord = { key: 'S', code: 'KeyS', windowsVirtualKeyCode: 229, modifiers: 10 };
    for (const type of ['rawKeyDown', 'keyUp']) await session.send('Input.dispatchKeyEvent', { type, ...chord });
    await session.send('Input.insertText', { text: '感' });
    await expect(terminal.locator('.xterm-rows')).toContainText('printf 感');
    await run(page, ' >composed');
    await expect.poll(() => written('composed')).toBe('e6849f');
    await expect(terminal).toHaveCount(1);
  });

  test('the host’s charset changes at once, in both directions', async () => {
    await press(page, 'Charset: UTF-8');
    await choose(page, 'Cyrillic (KOI8-R)');
    await expect(page.getByRole('button', { name: 'Charset: KOI8-R' })).toBeVisible();
    await terminal.click();
    await run(page, `clear; printf '\\304\\301\\n'; head -c2 >typed`);
    await expect(terminal).toContainText('да');
    await run(page, 'ад');
    await expect.poll(() => written('typed')).toBe('c1c4');
  });

  test('a tab in the background shows output and the bell', async () => {
    await run(page, `mkfifo news bell; echo waiting$((1+1)); cat news bell`);
    await expect(terminal).toContainText('waiting2');
    await press(page, 'Settings');
    const tab = page.getByRole('tab', { name: 'web' });
    await writeFile(join(sshd.home, 'news'), 'news');
    await expect(tab.getByRole('img', { name: 'new output' })).toBeVisible();
    await writeFile(join(sshd.home, 'bell'), '\x07');
    await expect(tab.getByRole('img', { name: 'bell' })).toBeVisible();
  });

  test('settings and zoom apply to a running terminal', async () => {
    await page.getByRole('textbox', { name: 'Font', exact: true }).fill('No Such Mono');
    await expect(page.getByText('No font of that name is installed.')).toBeVisible();
    for (const [name, option] of [
      ['Colour scheme', 'Nord'],
      ['Font size', '20'],
    ]) {
      await page.getByRole('button', { name }).click();
      await page.getByRole('option', { name: option }).click();
    }
    await page.getByRole('checkbox', { name: 'Copy on select' }).press('Space');
    await expect(page.getByRole('checkbox', { name: 'Copy on select' })).toBeChecked();
    await review(page, 'terminal-settings');
    await page.getByRole('tab', { name: 'web' }).click();
    await expect(page.getByRole('img', { name: 'bell' })).toBeHidden();
    await expect(terminal).toHaveCSS('background-color', 'rgb(46, 52, 64)');
    await page.keyboard.press('Control+=');
    await expect(shown('waiting2')).toHaveCSS('font-size', '22px');
    await page.keyboard.press('Control+0');
    await expect(shown('waiting2')).toHaveCSS('font-size', '20px');
    await pointAt(shown('waiting2'));
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
    await expect.poll(clipboard).toBe('waiting2');
  });

  test('the session log holds the output as plain text', async () => {
    await press(page, 'Stop logging');
    const logs = join(app.env.HAWSER_HOME, 'logs');
    await expect
      .poll(() => readFileSync(join(logs, readdirSync(logs)[0]), 'utf8'))
      .toMatch(/line1\.\n.*\nline300\.\n.*да\n/s);
  });
});

test('the find bar covers none of the terminal @browser', async ({ app }) => {
  const { page, keys } = await openHost(app);
  await expectPrompt(page);
  await keys.press('Control+Shift+f');
  await page.getByRole('textbox', { name: 'Find' }).fill('test');
  await expect(terminalOf(page)).toContainText('1 of 1');
  const bar = await page.getByRole('textbox', { name: 'Find' }).boundingBox();
  expect((await terminalOf(page).locator('.xterm-screen').boundingBox()).y).toBeGreaterThan(bar.y + bar.height);
  await review(page, 'terminal-find-bar');
});

test('a middle click pastes the selected text only into the terminal that was clicked @browser', async ({ app }) => {
  const { sshd, page } = await startWithHost(app);
  await press(page, 'Keys');
  await sidebarHost(page, 'web').click();
  await expectPrompt(page);
  await paneOf(page, 'Left').button('Filter or search').click();
  await page.keyboard.insertText('selected');
  await page.keyboard.press('Control+a');
  await terminalOf(page).click();
  await page.keyboard.insertText('touch ');
  await terminalOf(page).click({ button: 'middle' });
  await page.getByRole('tab', { name: 'Keys' }).click({ button: 'middle' });
  await expect(page.getByRole('tab')).toHaveCount(1);
  await run(page, '.once; touch done');
  await expect.poll(() => existsSync(join(sshd.home, 'done'))).toBe(true);
  expect(readdirSync(sshd.home).filter((name) => name.endsWith('.once'))).toEqual(['selected.once']);
});
