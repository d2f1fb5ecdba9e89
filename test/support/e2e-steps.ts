/** Common user actions, for the Playwright tests. */
import type { Locator, Page } from '@playwright/test';
import { expect, expectAccessible, screenshots, test } from './e2e.ts';

export async function quickConnect(page: Page, text: string) {
  await page.getByRole('textbox', { name: 'Quick connect' }).fill(text);
  await page.keyboard.press('Enter');
}

export function sidebarHost(page: Page, name: string) {
  return page.getByRole('treegrid', { name: 'Hosts' }).getByRole('row', { name, exact: true });
}

export function press(page: Page, name: string) {
  return page.getByRole('button', { name, exact: true }).click();
}

export function choose(page: Page, name: string) {
  return page.getByRole('menuitem', { name }).click();
}

export async function fromPalette(page: Page, text: string) {
  await expectNoDialog(page);
  await page.keyboard.press('Control+Shift+p');
  await expect(page.getByRole('combobox', { name: 'Search or connect' })).toBeFocused();
  await run(page, text);
}

/** The terminal that is showing. The tests' screens have no graphics card, so its text is in the DOM. */
export function terminalOf(page: Page) {
  return page.getByRole('region', { name: 'Terminal' });
}

export function expectPrompt(page: Page) {
  return expect(terminalOf(page)).toContainText(/@[\w-]+:\S+[$#]\s+$/);
}

/** Waits until a text field, normally the terminal's, has the focus, and then types a line into it. */
export async function run(page: Page, command: string) {
  const takesText = () =>
    document.activeElement?.matches('input, textarea') && !document.activeElement.closest('[inert]');
  await expect.poll(() => page.evaluate(takesText), 'a field has the focus').toBe(true);
  await page.keyboard.insertText(command);
  await page.keyboard.press('Enter');
}

/** Types a line into a dialog's field, which must get the focus by itself. That may take it a frame. */
export async function answer(page: Page, label: string, text: string) {
  await expect(page.getByRole('dialog').getByLabel(label, { exact: true })).toBeFocused();
  await run(page, text);
}

/** No shortcut acts while a dialog or a menu is open. */
export function expectNoDialog(page: Page) {
  return expect(page.locator('[role=dialog], [role=menu]')).toHaveCount(0);
}

export function expectMenu(page: Page) {
  return expect(page.getByRole('menu').and(page.locator(':focus-within'))).toBeVisible();
}

/** The button exists only between attempts, so it is found and clicked in one step, if it is there. */
export function reconnectNow(within: Locator) {
  return within.getByRole('button', { name: 'Reconnect now' }).evaluateAll(([button]) => button?.click());
}

/** Runs axe, in only one mode because both show the same page. With SCREENSHOTS=1 it also takes screenshots. */
export async function review(page: Page, name: string) {
  // React Aria takes a window that has shrunk for an on-screen keyboard, and then holds a dialog back for a moment.
  await expect(page.locator('[data-scrim][style*="opacity: 0"]')).toHaveCount(0);
  if (process.env.SCREENSHOTS) await screenshots(page, name);
  const { project, tags } = test.info();
  if (project.metadata.mode === 'browser' || tags.includes('@electron')) await expectAccessible(page);
}

/** Reviews the menu that is opening, and closes it. */
export async function reviewMenu(page: Page, name: string) {
  await expectMenu(page);
  await review(page, name);
  await page.keyboard.press('Escape');
  await expectNoDialog(page);
}

/** Holds `key` down so that it auto-repeats, three times before `meanwhile` and three times after. */
export async function holdKey({ keyboard }: Page, key: string, meanwhile?: () => Promise<unknown>) {
  for (let count = 0; count < 3; count++) await keyboard.down(key);
  await meanwhile?.();
  for (let count = 0; count < 3; count++) await keyboard.down(key);
  await keyboard.up(key);
}

/** Sends both presses at once, so that a busy machine cannot stretch the time between them. */
export async function pressTwice(page: Page, key: string, windowsVirtualKeyCode: number, text?: string) {
  const session = await page.context().newCDPSession(page);
  const types = ['keyDown', 'keyUp', 'keyDown', 'keyUp'] as const;
  await Promise.all(
    types.map((type) => session.send('Input.dispatchKeyEvent', { type, key, code: key, windowsVirtualKeyCode, text })),
  );
}
