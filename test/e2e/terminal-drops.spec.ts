import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../support/e2e.ts';
import { openHost } from '../support/e2e-setup.ts';
import { expectPrompt, run, terminalOf } from '../support/e2e-steps.ts';
import { dragOver, dropFromDesktop } from '../support/panes.ts';
import { makeTree } from '../support/transfers.ts';

test('each drag over a terminal asks for its folder, and a drop lands only where the label said @browser', async ({
  app,
}) => {
  const { page, left, at, read } = await openHost(app, { first: '/', second: '/', third: '/' });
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
  const { page, right } = await openHost(app);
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
