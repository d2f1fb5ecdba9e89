/** Closing, copying and reopening panes and tabs. Unlike a move, these involve the features that own the panes. */
import { create } from 'zustand';
import { findPane, newPane, normalised, removePane, replacePane, revealPane } from '../layout/panes.ts';
import { mapPaneIds } from '../layout/splits.ts';
import { addTab, findTab, hasPanes, openTool, type Pane, removeTab, type Tab, useTabs } from '../layout/tabs.ts';
import { type CloseQuestion, contributions, paneKindOf, tabKindOf } from '../registry/registry.ts';

/** How many closed tabs can be reopened. */
const MAX_CLOSED_TABS = 20;

/** The tabs that were closed in this window, the latest last. */
export const useClosedTabs = create<{ closed: readonly { tab: Tab; index: number }[] }>(() => ({ closed: [] }));

/** A new pane that shows the same as `pane`, with a shell or an edit of its own. */
export function copyOfPane(pane: Pane): Pane {
  const { kind, host, label, folder } = pane;
  return newPane(kind, { host, label, folder, state: paneKindOf(pane).copyState?.(pane) });
}

export function copyOfTab(tab: Tab): Tab {
  if (!hasPanes(tab)) return tab;
  const copies = new Map(tab.panes.map((pane) => [pane.id, copyOfPane(pane)]));
  const idOfCopy = (id: string) => copies.get(id)?.id ?? id;
  return {
    ...tab,
    id: crypto.randomUUID(),
    splits: mapPaneIds(tab.splits, idOfCopy),
    panes: [...copies.values()],
    focusId: idOfCopy(tab.focusId),
    suspended: undefined,
  };
}

/** Drops the panes and tools that no feature provides, as in a layout from another release. */
export function usableTab(tab: Tab): Tab | undefined {
  if (!hasPanes(tab)) return contributions('tools').some(({ id }) => id === tab.id) ? tab : undefined;
  const kinds = contributions('paneKinds').map(({ kind }) => kind);
  return normalised({ ...tab, panes: tab.panes.filter(({ kind }) => kinds.includes(kind)) });
}

/** Lets each kind ask about its own panes. Resolves to false as soon as the user declines. */
async function mayClose(panes: readonly Pane[], question: CloseQuestion): Promise<boolean> {
  for (const { kind, confirmClose } of contributions('paneKinds')) {
    const own = panes.filter((pane) => pane.kind === kind);
    if (own.length > 0 && confirmClose && !(await confirmClose(own, question))) return false;
  }
  return true;
}

const notifyClosed = (pane: Pane) => paneKindOf(pane).onClosed?.(pane);

export function closeTab(id: string): void {
  const tab = findTab(id);
  if (!tab) return;
  const entry = { tab, index: useTabs.getState().tabs.indexOf(tab) };
  useClosedTabs.setState(({ closed }) => ({ closed: [...closed, entry].slice(-MAX_CLOSED_TABS) }));
  removeTab(id);
  if (hasPanes(tab)) tab.panes.forEach(notifyClosed);
}

/** Closing the last pane closes its tab. */
export function closePane(id: string): void {
  const found = findPane(id);
  if (!found) return;
  if (found.tab.panes.length === 1) closeTab(found.tab.id);
  else {
    removePane(id);
    notifyClosed(found.pane);
  }
}

/** Closes tabs at the user's request, with one confirmation for all of them if their panes need one. */
export async function askAndCloseTabs(ids: readonly string[]): Promise<boolean> {
  const tabs = ids.flatMap((id) => findTab(id) ?? []);
  const [only] = tabs.length === 1 ? tabs : [];
  const question = only
    ? { title: `Close ${tabKindOf(only).labelOf(only)}?`, action: 'Close tab' }
    : { title: `Close ${tabs.length} tabs?`, action: 'Close tabs' };
  const panes = tabs.flatMap((tab) => (hasPanes(tab) ? tab.panes : []));
  const agreed = panes.length === 0 || (await mayClose(panes, question));
  if (agreed) ids.forEach(closeTab);
  return agreed;
}

export async function askAndClosePane(pane: Pane): Promise<void> {
  const { noun } = paneKindOf(pane);
  if (await mayClose([pane], { title: `Close this ${noun}?`, action: `Close ${noun}` })) closePane(pane.id);
}

/** Closes a pane, after any confirmation, and puts another in its place. */
export async function askAndReplacePane(pane: Pane, by: Pane, question: CloseQuestion): Promise<void> {
  if (!(await mayClose([pane], question)) || !findPane(pane.id)) return;
  replacePane(pane.id, by);
  notifyClosed(pane);
}

/**
 * Opens the tab that was closed last, in its old place, with new shells in the same folders. Its panes keep their ids,
 * so that an editor finds its unsaved text.
 */
export function reopenClosedTab(): void {
  const { closed } = useClosedTabs.getState();
  const last = closed.at(-1);
  if (!last) return;
  useClosedTabs.setState({ closed: closed.slice(0, -1) });
  const { tab, index } = last;
  if (!hasPanes(tab)) {
    openTool(tab.id);
    return;
  }
  // An edit may have been opened again since.
  const panes = tab.panes.filter(({ id }) => !findPane(id)).map((pane) => ({ ...pane, started: undefined }));
  const reopened = normalised({ ...tab, panes });
  if (reopened) addTab(reopened, index);
  else revealPane(tab.focusId);
}
