import { create } from 'zustand';
import type { StoredLayout } from '../../../core/app/contract.ts';
import { type Branch, terminalsIn, withoutTerminal, withTerminal } from './splits.ts';

export type View = 'terminal' | 'files' | 'both';

type Stored<Kind> = Extract<StoredLayout['tabs'][number], { kind: Kind }>;

export interface HostTab extends Stored<'host'> {
  /** The tab was restored by a page reload, and not opened by the user. */
  restored?: boolean;
  /** The tab was restored at start-up, and does not connect until the user asks. */
  suspended?: boolean;
}

export interface EditorTab extends Stored<'editor'> {
  /** The tab was restored at start-up, and does not connect until the user asks. */
  suspended?: boolean;
}

export type LocalTab = Stored<'local'>;
export type TerminalTab = HostTab | LocalTab;
export type Tab = HostTab | EditorTab | Exclude<StoredLayout['tabs'][number], { kind: 'host' | 'editor' }>;

interface Tabs {
  tabs: readonly Tab[];
  /** Undefined while the start screen is showing. */
  activeId?: string;
  /** The tab from which the active tab was opened. Closing returns to it, unless another tab was shown in between. */
  openerId?: string;
}

export const useTabs = create<Tabs>(() => ({ tabs: [] }));

export const hasTerminals = (tab: Tab): tab is TerminalTab => tab.kind === 'host' || tab.kind === 'local';
export const showsTerminals = (tab: Tab) =>
  tab.kind === 'local' || (tab.kind === 'host' && tab.view !== 'files' && !tab.suspended);
export const isSuspended = (tab: Tab): tab is HostTab & { suspended: true } =>
  tab.kind === 'host' && tab.suspended === true;

export function activeTab({ tabs, activeId }: Tabs = useTabs.getState()): Tab | undefined {
  return tabs.find((tab) => tab.id === activeId);
}

export function activeHostTab(state?: Tabs): HostTab | undefined {
  const tab = activeTab(state);
  return tab?.kind === 'host' ? tab : undefined;
}

/** The active tab, if its terminals are visible. */
export function activeTerminalTab(state?: Tabs): TerminalTab | undefined {
  const tab = activeTab(state);
  return tab && hasTerminals(tab) && showsTerminals(tab) ? tab : undefined;
}

export function showTab(activeId: string | undefined): void {
  useTabs.setState((now) => (now.activeId === activeId ? now : { activeId, openerId: undefined }));
}

export function addTab(tab: Tab): void {
  useTabs.setState(({ tabs, activeId }) => ({ tabs: [...tabs, tab], activeId: tab.id, openerId: activeId }));
}

function withOneTerminal(folder: string | undefined) {
  const id = crypto.randomUUID();
  return { id, folder, splits: { id }, focusId: id };
}

/**
 * `folder` comes from an `sftp://` URL or a file pane. A suspended tab of that host is resumed instead, if there is
 * one.
 */
export function openHostTab(hostId: string, { view, folder }: Partial<HostTab> = {}): void {
  const suspended = useTabs.getState().tabs.filter(isSuspended);
  const tab = suspended.find((other) => other.hostId === hostId && (folder === undefined || other.folder === folder));
  if (tab) {
    changeTab(tab.id, { suspended: false, view: view ?? tab.view });
    showTab(tab.id);
  } else addTab({ kind: 'host', ...withOneTerminal(folder), hostId, view: view ?? 'both' });
}

export function openLocalTab(folder?: string): void {
  addTab({ kind: 'local', ...withOneTerminal(folder) });
}

/** Opens another tab on the same host, with the same view and start folder. */
export function duplicateTab(tab: TerminalTab): void {
  if (tab.kind === 'local') openLocalTab(tab.folder);
  else addTab({ ...tab, ...withOneTerminal(tab.folder), suspended: false, restored: false });
}

/** `id` is that of a tool that a feature contributes. */
export function openTool(id: string): void {
  if (useTabs.getState().tabs.some((tab) => tab.id === id)) showTab(id);
  else addTab({ kind: 'tool', id });
}

export function changeTab(
  id: string,
  change: Partial<Omit<HostTab, 'kind' | 'id'> & Pick<EditorTab, 'path' | 'name'>>,
): void {
  useTabs.setState(({ tabs }) => ({ tabs: tabs.map((tab) => (tab.id === id ? { ...tab, ...change } : tab)) }));
}

export function closeTab(id: string): void {
  useTabs.setState(({ tabs, activeId, openerId }) => {
    const index = tabs.findIndex((tab) => tab.id === id);
    const others = tabs.filter((tab) => tab.id !== id);
    if (activeId !== id) return { tabs: others };
    const next = others.find((tab) => tab.id === openerId) ?? tabs[index + 1] ?? tabs[index - 1];
    return { tabs: others, activeId: next?.id, openerId: undefined };
  });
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

export function splitTerminal({ id, splits, focusId }: TerminalTab, direction: Branch['direction']): void {
  const added = crypto.randomUUID();
  changeTab(id, { splits: withTerminal(splits, focusId, direction, added), focusId: added, restored: false });
}

/** Closing the last terminal closes its tab. */
export function closeTerminal({ id, splits, focusId }: TerminalTab, terminalId: string): void {
  const all = terminalsIn(splits);
  const index = all.indexOf(terminalId);
  const neighbour = all[index - 1] ?? all[index + 1];
  if (neighbour === undefined) closeTab(id);
  else
    changeTab(id, {
      splits: withoutTerminal(splits, terminalId),
      focusId: focusId === terminalId ? neighbour : focusId,
    });
}
