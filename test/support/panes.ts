/** Locators and actions for the file panes. */
import { expect, type Locator, type Page } from '@playwright/test';

/** One of the active tab's first two file panes, with its header. */
export function paneOf(page: Page, side: 'Left' | 'Right') {
  const region = page.locator('[role=tabpanel]:not([inert]) [data-pane-kind=files]').nth(side === 'Left' ? 0 : 1);
  const list = region.getByRole('grid');
  const rows = list.getByRole('rowgroup').getByRole('row');
  const namesOf = (found: Locator) => found.evaluateAll((all) => all.map((row) => row.ariaLabel));
  const button = (name: string) => region.getByRole('button', { name, exact: true });
  return {
    region,
    list,
    button,
    row: (name: string) => list.getByRole('row', { name, exact: true }),
    crumb: (name: string) => region.getByRole('navigation').getByRole('button', { name, exact: true }),
    here: region.locator('[aria-current=location]'),
    status: region.getByRole('status').last(),
    expectNames: (...names: string[]) => expect.poll(() => namesOf(rows)).toEqual(names),
    expectSelected: (...names: string[]) =>
      expect.poll(() => namesOf(list.getByRole('row', { selected: true }))).toEqual(names),
    async goTo(path: string) {
      await button('Edit the path').click();
      await region.getByRole('combobox', { name: 'Path' }).fill(path);
      await page.keyboard.press('Enter');
    },
  };
}

export async function renameInPane(pane: ReturnType<typeof paneOf>, from: string, to: string) {
  await pane.row(from).click();
  await pane.list.press('F2');
  await pane.region.getByRole('textbox', { name: 'New name' }).fill(to);
  await pane.list.page().keyboard.press('Enter');
}

async function middleOf(element: Locator) {
  await element.waitFor();
  const { x, y, width, height } = await element.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/** Starts a drag, and stops over `to` with the mouse button still down. */
export async function dragOver(from: Locator, to: Locator) {
  const { mouse } = from.page();
  await from.hover();
  await mouse.down();
  const { x, y } = await middleOf(to);
  await mouse.move(x, y, { steps: 3 });
}

export async function drag(from: Locator, to: Locator) {
  await dragOver(from, to);
  await from.page().mouse.up();
}

/** Drops real files as the desktop would. */
export async function dropFromDesktop(files: string[], on: Locator) {
  const session = await on.page().context().newCDPSession(on.page());
  const at = await middleOf(on);
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await session.send('Input.dispatchDragEvent', { type, ...at, data: { items: [], files, dragOperationsMask: 1 } });
  }
  await session.detach();
}
