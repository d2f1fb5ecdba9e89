/** This window's tabs. panes.ts changes what is inside one. */
import { create } from 'zustand';
import type { StoredPane, StoredTab } from '../../../core/app/contract.ts';

export type Pane = StoredPane;
export type Tab = StoredTab;
/** A tab that is divided into panes, unlike a tool's. */
export type WorkspaceTab = Extract<Tab, { kind: 'panes' }>;

interface Tabs {
  tabs: readonly Tab[];
  /** Undefined while the start screen is showing. */
  activeId?: string;
  /** The tab from which the active tab was opened. Closing returns to it, unless another tab was shown in between. */
  openerId?: string;
}

export const useTabs = create<Tabs>(() => ({ tabs: [] }));

export const hasPanes = (tab: Tab): tab is WorkspaceTab => tab.kind === 'panes';

export function findTab(id: string | undefined, { tabs }: Tabs = useTabs.getState()): Tab | undefined {
  return tabs.find((tab) => tab.id === id);
}

export function activeTab(state: Tabs = useTabs.getState()): Tab | undefined {
  return findTab(state.activeId, state);
}

export function workspaceTabs({ tabs }: Tabs = useTabs.getState()): WorkspaceTab[] {
  return tabs.filter(hasPanes);
}

export function activeWorkspace(state?: Tabs): WorkspaceTab | undefined {
  const tab = activeTab(state);
  return tab && hasPanes(tab) ? tab : undefined;
}

export function showTab(activeId: string | undefined): void {
  useTabs.setState((now) => (now.activeId === activeId ? now : { activeId, openerId: undefined }));
}

/** Adds a tab, at the end unless `index` is given, and shows it. */
export function addTab(tab: Tab, index = Number.POSITIVE_INFINITY): void {
  useTabs.setState(({ tabs, activeId }) => ({
    tabs: tabs.toSpliced(index, 0, tab),
    activeId: tab.id,
    openerId: activeId,
  }));
}

/** `id` is that of a tool that a feature contributes. */
export function openTool(id: string): void {
  if (findTab(id)) showTab(id);
  else addTab({ kind: 'tool', id });
}

export function changeTab(id: string, change: Partial<Omit<WorkspaceTab, 'kind' | 'id'>>): void {
  useTabs.setState(({ tabs }) => ({ tabs: tabs.map((tab) => (tab.id === id ? { ...tab, ...change } : tab)) }));
}

/** The state without a tab. If that was the active one, its opener or a neighbour takes its place. */
export function withoutTab({ tabs, activeId, openerId }: Tabs, id: string): Tabs {
  const index = tabs.findIndex((tab) => tab.id === id);
  const others = tabs.filter((tab) => tab.id !== id);
  if (activeId !== id) return { tabs: others, activeId, openerId };
  const next = others.find((tab) => tab.id === openerId) ?? tabs[index + 1] ?? tabs[index - 1];
  return { tabs: others, activeId: next?.id, openerId: undefined };
}

/** Takes a tab out of this window, and leaves its shells running. To close one, use `closeTab`. */
export function removeTab(id: string): void {
  useTabs.setState((state) => withoutTab(state, id));
}

/** Activates the tab `step` places to the right, wrapping around. */
export function stepTab(step: number): void {
  const { tabs, activeId } = useTabs.getState();
  const index = tabs.findIndex((tab) => tab.id === activeId);
  showTab(tabs.at((index < 0 && step < 0 ? step : index + step) % tabs.length)?.id);
}

/** Moves a tab `step` places to the right, stopping at the ends. */
export function moveTab(id: string, step: number): void {
  const tabs = [...useTabs.getState().tabs];
  const index = tabs.findIndex((tab) => tab.id === id);
  if (index < 0 || step === 0) return;
  tabs.splice(Math.max(0, index + step), 0, ...tabs.splice(index, 1));
  useTabs.setState({ tabs });
}
