import type { Page } from '@playwright/test';
import { expect, test } from '../support/e2e.ts';
import { answer, press, terminalOf } from '../support/e2e-steps.ts';
import { ESCAPED, startHostileServer } from '../support/hostile-text.ts';
import { closeOurServers } from '../support/our-server.ts';
import { drag, paneOf } from '../support/panes.ts';

test.afterAll(closeOurServers);

/** From now on, notes each element that the server's text became, and each label or text that it got into as it was. */
function watchPage(page: Page) {
  return page.evaluateHandle(() => {
    const faults = new Set<string>();
    const look = () => {
      if (document.querySelector('img[src=x]')) faults.add('an element');
      const labels = [...document.querySelectorAll('*')].flatMap((element) =>
        ['title', 'aria-label', 'placeholder'].map((name) => element.getAttribute(name)),
      );
      for (const text of [document.title, document.body.textContent, ...labels]) {
        const [raw] = /.{0,60}[^\P{Cc}\n\t]|.{0,60}\u202e/u.exec(text ?? '') ?? [];
        if (raw) faults.add(raw);
      }
    };
    new MutationObserver(look).observe(document, {
      subtree: true,
      childList: true,
      attributes: true,
      characterData: true,
    });
    look();
    return faults;
  });
}

test('a server’s markup and escapes stay text, in the page and in the window’s title @electron', async ({ app }) => {
  const server = await startHostileServer();
  const page = await app.start(`ssh://asked@127.0.0.1:${server.port}`);
  const dialog = page.getByRole('dialog');
  const [here, there] = [paneOf(page, 'Left'), paneOf(page, 'Right')];
  const windowTitle = () =>
    app.launched.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getTitle());
  const faults = await watchPage(page);
  await press(page, 'Trust and connect');

  for (const place of ['banner', 'title', 'advice', 'code']) await expect(dialog).toContainText(place + ESCAPED);
  await answer(page, `code${ESCAPED}`, '123456');
  await expect(terminalOf(page)).toContainText(`banner${ESCAPED}`);
  for (const place of [page.getByRole('tabpanel'), page.getByRole('region', { name: 'Status' })])
    await expect(place.getByText('<img src=x onerror=top.ran=1>\\u202e', { exact: true })).toBeVisible();
  expect(await windowTitle()).not.toMatch(/owned|img/);

  await page.getByRole('radio', { name: 'Files' }).click();
  await expect(there.row(`link${ESCAPED}`)).toContainText(`to${ESCAPED}`);
  await there.row(`folder${ESCAPED}`).dblclick();
  await expect(there.here).toHaveText(`folder${ESCAPED}`);
  await drag(there.row(`file${ESCAPED}`), here.here);
  const job = page.getByRole('region', { name: 'Transfers' }).getByRole('listitem', { name: `file${ESCAPED}` });
  await expect(job).toContainText('Done');
  await expect(here.row(`file${ESCAPED}`)).toBeVisible();

  await there.row(`file${ESCAPED}`).click();
  await page.keyboard.press('Delete');
  const question = page.getByRole('alertdialog', { name: `Delete file${ESCAPED}` });
  await question.getByRole('button', { name: 'Cancel' }).click();
  await expect(question).toBeHidden();

  await there.row(`file${ESCAPED}`).dblclick();
  await expect(page.getByRole('textbox', { name: `Text of file${ESCAPED}` })).toHaveText('plain words');
  await expect.poll(windowTitle).toContain(`file${ESCAPED}`);
  expect(await faults.evaluate((found) => [...found])).toEqual([]);
  expect(await page.evaluate(() => 'ran' in window)).toBe(false);
});
