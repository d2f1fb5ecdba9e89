import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { expect, test } from '../support/e2e.ts';
import { expectPrompt, press, run, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';
import { startSshd } from '../support/sshd.ts';

/** Presses `key` and repeats it as a keyboard does, before and after `meanwhile`. */
async function hold({ keyboard }: Page, key: string, meanwhile?: () => Promise<unknown>) {
  for (let count = 0; count < 3; count++) await keyboard.down(key);
  await meanwhile?.();
  for (let count = 0; count < 3; count++) await keyboard.down(key);
  await keyboard.up(key);
}

/** Sends both presses at once, so that a busy machine cannot stretch the time between them. */
async function pressTwice(page: Page, key: string, windowsVirtualKeyCode: number, text?: string) {
  const session = await page.context().newCDPSession(page);
  const types = ['keyDown', 'keyUp', 'keyDown', 'keyUp'] as const;
  await Promise.all(
    types.map((type) => session.send('Input.dispatchKeyEvent', { type, key, code: key, windowsVirtualKeyCode, text })),
  );
}

async function startWithHost(app) {
  const sshd = await startSshd();
  sshd.addTo(app.home, 'web');
  return { sshd, page: (await app.start()) as Page };
}

test('a double click and a held Ctrl+Enter each run a command once @browser', async ({ app }) => {
  const { sshd, page } = await startWithHost(app);
  await press(page, 'Run on many');
  await page.getByRole('region', { name: 'Hosts to run on' }).getByText('web', { exact: true }).click();
  const command = page.getByRole('textbox', { name: 'Command' });
  const finished = (word: string) =>
    expect(page.getByRole('listitem', { name: 'Succeeded' })).toContainText(word.toUpperCase());
  const write = (word: string) => command.fill(`echo ${word} | tee -a ran | tr a-z A-Z`);

  await write('clicked');
  await page.getByRole('button', { name: 'Run on 1 host' }).click();
  await finished('clicked');
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await write('held');
  await page.keyboard.down('Control');
  await hold(page, 'Enter', () => finished('held'));
  await page.keyboard.up('Control');
  await write('last');
  await page.keyboard.press('Control+Enter');
  await finished('last');
  expect(readFileSync(join(sshd.home, 'ran'), 'utf8')).toBe('clicked\nheld\nlast\n');
});

test('a second Enter opens one tab, and a held or doubled F5 starts one transfer @browser', async ({ app }) => {
  for (const name of ['held', 'twice']) writeFileSync(join(app.home, name), name);
  const { sshd, page } = await startWithHost(app);
  await page.getByRole('textbox', { name: 'Quick connect' }).fill('web');
  await pressTwice(page, 'Enter', 13, '\r');
  await expectPrompt(page);
  await expect(page.getByRole('tab')).toHaveCount(1);

  const left = paneOf(page, 'Left');
  const arrived = (name: string) => expect(paneOf(page, 'Right').row(name)).toBeVisible();
  await left.row('held').click();
  await hold(page, 'F5', () => arrived('held'));
  await left.row('twice').click();
  await pressTwice(page, 'F5', 116);
  await arrived('twice');
  await expect(page.getByRole('listitem', { name: /held|twice/ })).toHaveCount(2);
  expect(readdirSync(sshd.home).filter((name) => /held|twice/.test(name))).toHaveLength(2);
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
  await page.getByRole('tabpanel').getByRole('button', { name: 'Sync', exact: true }).dblclick();
  await expect(page.getByRole('region', { name: 'Transfers' }).getByRole('listitem')).toHaveText([/Done/]);
  await expect(page.getByRole('alertdialog')).toHaveCount(0);
  expect(readFileSync(join(sshd.home, 'site/page'), 'utf8')).toBe('page');
});

test('the second click of a double click does not reach what replaced the control @browser', async ({ app }) => {
  const page = await app.start();
  for (const name of ['Keys', 'Tunnels', 'Run on many']) await press(page, name);
  await page.getByRole('tab').first().hover();
  await page.getByRole('tab').first().getByTitle('Close tab').dblclick();
  await expect(page.getByRole('tab')).toHaveCount(2);
  await page.getByRole('button', { name: 'Search or connect' }).dblclick();
  await expect(page.getByRole('combobox', { name: 'Search or connect' })).toBeFocused();
});

test('held keys still repeat in a shell and a list, and arrows select in a segmented choice @browser', async ({
  app,
}) => {
  for (let number = 0; number < 9; number++) mkdirSync(join(app.home, `a${number}`));
  const { page } = await startWithHost(app);
  await sidebarHost(page, 'web').click();
  await expectPrompt(page);
  await run(page, "echo count''ing; echo lines=$(wc -l)");
  await expect(terminalOf(page)).toContainText('counting');
  await hold(page, 'Enter');
  await page.keyboard.press('Control+d');
  await expect(terminalOf(page)).toContainText('lines=6');

  const left = paneOf(page, 'Left');
  await left.row('a0').click();
  await hold(page, 'ArrowDown');
  await left.expectSelected('a6');

  await page.getByRole('radio', { name: 'Both' }).focus();
  for (const name of ['Files', 'Terminal', 'Both']) {
    await page.keyboard.press('ArrowLeft');
    await expect(page.getByRole('radio', { name })).toBeChecked();
    await expect(page.getByRole('radio', { name })).toBeFocused();
  }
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
