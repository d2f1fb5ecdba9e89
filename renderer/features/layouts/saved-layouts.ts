import { useEffect } from 'react';
import { create } from 'zustand';
import type { SavedLayoutSummary } from '../../../core/app/contract.ts';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { addTab, findTab, showTab, useTabs } from '../../workbench/layout/tabs.ts';
import { copyOfTab, usableTab } from '../../workbench/panes/lifecycle.ts';
import { serializeTab } from '../../workbench/tabs/restore.ts';

export const useLayouts = create<{ saved: readonly SavedLayoutSummary[]; naming?: boolean }>(() => ({ saved: [] }));

/** The saved layouts, which are followed only while a component shows them. */
export function useSavedLayouts(): readonly SavedLayoutSummary[] {
  useEffect(() => {
    const controller = new AbortController();
    const onItem = (saved: SavedLayoutSummary[]) => useLayouts.setState({ saved });
    core.call('savedLayouts.watch', undefined, { onItem, signal: controller.signal }).catch(toastError);
    return () => controller.abort();
  }, []);
  return useLayouts((state) => state.saved);
}

/** Copies are saved, so that the layout refers to none of the shells and edits that are open now. */
export async function saveLayout(name: string, replace: boolean): Promise<void> {
  const { tabs: shown, activeId } = useTabs.getState();
  const tabs = shown.map(serializeTab).map(copyOfTab);
  await core.call('savedLayouts.save', {
    name,
    replace,
    tabs,
    activeId: tabs[shown.findIndex(({ id }) => id === activeId)]?.id,
  });
  toast(`Saved the layout ${escapeForDisplay(name)}.`, { tone: 'success' });
}

/** Adds the layout's tabs to those of this window, with new shells. */
export async function openLayout(name: string): Promise<void> {
  const { tabs, activeId } = await core.call('savedLayouts.read', { name });
  const copies = new Map(tabs.flatMap((tab) => usableTab(tab) ?? []).map((tab) => [tab.id, copyOfTab(tab)]));
  for (const tab of copies.values()) if (!findTab(tab.id)) addTab(tab);
  showTab((copies.get(activeId ?? '') ?? [...copies.values()][0])?.id);
}

export async function deleteLayout(name: string): Promise<void> {
  const title = `Delete the layout ${escapeForDisplay(name)}?`;
  const body = 'The tabs that are open stay as they are.';
  if (await confirmDestructive({ title, body, action: 'Delete' })) await core.call('savedLayouts.delete', { name });
}
