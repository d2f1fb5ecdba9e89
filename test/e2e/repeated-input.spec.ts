import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../support/e2e.ts';
import { startWithHost } from '../support/e2e-setup.ts';
import { expectPrompt, holdKey, press, pressTwice, run, sidebarHost, terminalOf } from '../support/e2e-steps.ts';
import { paneOf } from '../support/panes.ts';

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
  await holdKey(page, 'F5', () => arrived('held'));
  await left.row('twice').click();
  await pressTwice(page, 'F5', 116);
  await arrived('twice');
  await expect(page.getByRole('listitem', { name: /held|twice/ })).toHaveCount(2);
  expect(readdirSync(sshd.home).filter((name) => /held|twice/.test(name))).toHaveLength(2);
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
  await holdKey(page, 'Enter');
  await page.keyboard.press('Control+d');
  await expect(terminalOf(page)).toContainText('lines=6');

  const left = paneOf(page, 'Left');
  await left.row('a0').click();
  await holdKey(page, 'ArrowDown');
  await left.expectSelected('a6');

  await page.getByRole('radio', { name: 'Both' }).focus();
  for (const name of ['Files', 'Terminal', 'Both']) {
    await page.keyboard.press('ArrowLeft');
    await expect(page.getByRole('radio', { name })).toBeChecked();
    await expect(page.getByRole('radio', { name })).toBeFocused();
  }
});
