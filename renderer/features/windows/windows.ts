/** The other windows, and moving tabs between them and this one. In browser mode, a window is a browser tab. */
import { create } from 'zustand';
import { formatCount, HawserError, type OtherWindow, type WindowRequest } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { openBrowserTab } from '../../platform/bridge/socket.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { movePaneToNewTab } from '../../workbench/layout/panes.ts';
import {
  addTab,
  findTab,
  removeTab,
  showTab,
  useTabs,
  type WorkspaceTab,
  workspaceTabs,
} from '../../workbench/layout/tabs.ts';
import { askAndCloseTabs, usableTab } from '../../workbench/panes/lifecycle.ts';
import { paneKindOf, tabKindOf } from '../../workbench/registry/registry.ts';
import { serializeTab } from '../../workbench/tabs/restore.ts';

/** An open window, or a new one, which the desktop app opens at the point `at` of the screen if that is given. */
export type Destination = { windowId: string } | { at?: { x: number; y: number } };

export const useWindows = create<{ others: readonly OtherWindow[] }>(() => ({ others: [] }));

/** Such as "web-1 and 2 more tabs". */
export function describeWindow({ mainTab, tabCount }: OtherWindow): string {
  const tab = mainTab && usableTab(mainTab);
  if (!tab) return tabCount === 0 ? 'Start screen' : formatCount(tabCount, 'tab');
  const label = tabKindOf(tab).labelOf(tab);
  return tabCount === 1 ? label : `${label} and ${formatCount(tabCount - 1, 'more tab')}`;
}

/** Resolves to the new window's id. */
export async function openWindow(at?: { x: number; y: number }): Promise<string> {
  const windowId = await core.call('windows.add', { at });
  if (hasDesktop || openBrowserTab(windowId)) return windowId;
  throw new HawserError('unsupported', 'The browser blocked the new tab. Allow pop-ups for this page, and try again.');
}

function flushPanes(tabs: readonly WorkspaceTab[]): Promise<unknown> {
  return Promise.all(tabs.flatMap(({ panes }) => panes).map((pane) => paneKindOf(pane).flush?.(pane)));
}

/** The tabs that are on their way out, so that a second click does not send one to two windows. */
const leaving = new Set<string>();

export async function moveTabTo(id: string, destination: Destination): Promise<void> {
  if (leaving.has(id)) return;
  leaving.add(id);
  try {
    const to = 'windowId' in destination ? destination.windowId : await openWindow(destination.at);
    await flushPanes(workspaceTabs().filter((tab) => tab.id === id));
    const tab = findTab(id);
    if (!tab) return;
    await core.call('windows.moveTab', { tab: serializeTab(tab), to });
    removeTab(id);
    if (!hasDesktop || !('windowId' in destination)) return;
    await core.call('windows.show', { windowId: to });
    if (useTabs.getState().tabs.length === 0) await core.call('windows.close');
  } finally {
    leaving.delete(id);
  }
}

export async function movePaneTo(id: string, destination: Destination): Promise<void> {
  const tab = movePaneToNewTab(id);
  if (tab) await moveTabTo(tab.id, destination);
}

export function takeOver({ id }: OtherWindow): Promise<void> {
  return core.call('windows.takeOver', { windowId: id });
}

let closing: Promise<void> | undefined;

/** Asks as closing the tabs would. Another request meanwhile joins the first. */
export function closeWindow(): Promise<void> {
  async function close() {
    await flushPanes(workspaceTabs());
    if (await askAndCloseTabs(useTabs.getState().tabs.map(({ id }) => id))) await core.call('windows.close');
  }
  closing ??= close().finally(() => {
    closing = undefined;
  });
  return closing;
}

function handle(request: WindowRequest): void {
  if (request.type === 'close') return void closeWindow().catch(toastError);
  const tab = usableTab(request.tab);
  if (tab && findTab(tab.id)) showTab(tab.id);
  else if (tab) addTab(tab);
}

/** A new browser tab takes over one closed window by itself, and offers the rest. */
function offerClosedWindows(others: readonly OtherWindow[]): void {
  const closed = others.filter(({ open }) => !open);
  if (hasDesktop || closed.length === 0) return;
  const count = closed.reduce((sum, { tabCount }) => sum + tabCount, 0);
  const run = () => {
    for (const window of useWindows.getState().others) if (!window.open) takeOver(window).catch(toastError);
  };
  toast(`Closed windows still have ${formatCount(count, 'tab')}.`, { action: { label: 'Bring back', run } });
}

export function reportFocus(): void {
  const report = () => core.call('windows.focused').catch(() => {});
  window.addEventListener('focus', report);
  if (document.hasFocus()) void report();
}

export function followWindows(): Promise<unknown> {
  let isFirst = true;
  function onItem(others: OtherWindow[]) {
    useWindows.setState({ others });
    if (isFirst) offerClosedWindows(others);
    isFirst = false;
  }
  return Promise.all([
    core.call('windows.requests', undefined, { onItem: handle }),
    core.call('windows.watch', undefined, { onItem }),
  ]);
}
