import { create } from 'zustand';
import type { StoredLayout } from '../../../core/app/contract.ts';
import { type Branch, terminalsIn, withoutTerminal, withTerminal } from './splits.ts';

export type View = 'terminal' | 'files' | 'both';

type Stored<Kind> = Extract<StoredLayout['tabs'][number], { kind: Kind }>;

export interface HostTab extends Stored<'host'> {
  /** It came back with a reload, and no person has just opened it. */
  restored?: boolean;
  /** It came back with a restart, and logs in only when asked to. */
  asleep?: boolean;
}

export interface EditorTab extends Stored<'editor'> {
  /** It came back with a restart, and logs in only when asked to. */
  asleep?: boolean;
}

export type LocalTab = Stored<'local'>;
export type TerminalTab = HostTab | LocalTab;
export type Tab = HostTab | EditorTab | Exclude<StoredLayout['tabs'][number], { kind: 'host' | 'editor' }>;

interface Tabs {
  tabs: readonly Tab[];
  /** With none, the start screen shows. */
  activeId?: string;
  /** The tab that the one showing was opened from, until another is shown. Closing goes back to it. */
  openerId?: string;
}

export const useTabs = create<Tabs>(() => ({ tabs: [] }));

export const hasTerminals = (tab: Tab): tab is TerminalTab => tab.kind === 'host' || tab.kind === 'local';
export const showsTerminals = (tab: Tab) =>
  tab.kind === 'local' || (tab.kind === 'host' && tab.view !== 'files' && !tab.asleep);
export const isAsleep = (tab: Tab): tab is HostTab & { asleep: true } => tab.kind === 'host' && tab.asleep === true;

export function activeTab({ tabs, activeId }: Tabs = useTabs.getState()): Tab | undefined {
  return tabs.find((tab) => tab.id === activeId);
}

export function activeHostTab(state?: Tabs): HostTab | undefined {
  const tab = activeTab(state);
  return tab?.kind === 'host' ? tab : undefined;
}

/** The tab that is showing, if its terminals are. */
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

/** `folder` is from an `sftp://` address or a file pane. A tab of that host that is asleep serves in place of a new one. */
export function openHostTab(hostId: string, { view, folder }: Partial<HostTab> = {}): void {
  const asleep = useTabs.getState().tabs.filter(isAsleep);
  const tab = asleep.find((other) => other.hostId === hostId && (folder === undefined || other.folder === folder));
  if (tab) {
    changeTab(tab.id, { asleep: false, view: view ?? tab.view });
    showTab(tab.id);
  } else addTab({ kind: 'host', ...withOneTerminal(folder), hostId, view: view ?? 'both' });
}

export function openLocalTab(folder?: string): void {
  addTab({ kind: 'local', ...withOneTerminal(folder) });
}

/** Opens another tab on the same host, with the same view and start folder. */
export function duplicateTab(tab: TerminalTab): void {
  if (tab.kind === 'local') openLocalTab(tab.folder);
  else addTab({ ...tab, ...withOneTerminal(tab.folder), asleep: false, restored: false });
}

/** `id` is that of an entry in `tools`. */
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
    const place = tabs.findIndex((tab) => tab.id === id);
    const others = tabs.filter((tab) => tab.id !== id);
    if (activeId !== id) return { tabs: others };
    const next = others.find((tab) => tab.id === openerId) ?? tabs[place + 1] ?? tabs[place - 1];
    return { tabs: others, activeId: next?.id, openerId: undefined };
  });
}

/** Goes so many tabs to the right, round the ends. */
export function stepTab(step: number): void {
  const { tabs, activeId } = useTabs.getState();
  const place = tabs.findIndex((tab) => tab.id === activeId);
  showTab(tabs.at((place < 0 && step < 0 ? step : place + step) % tabs.length)?.id);
}

/** Moves it so many places to the right, as far as the ends. */
export function moveTab(id: string, step: number): void {
  const tabs = [...useTabs.getState().tabs];
  const place = tabs.findIndex((tab) => tab.id === id);
  if (place < 0 || step === 0) return;
  tabs.splice(Math.max(0, place + step), 0, ...tabs.splice(place, 1));
  useTabs.setState({ tabs });
}

export function splitTerminal({ id, splits, focusId }: TerminalTab, direction: Branch['direction']): void {
  const added = crypto.randomUUID();
  changeTab(id, { splits: withTerminal(splits, focusId, direction, added), focusId: added, restored: false });
}

/** The last one takes its tab with it. */
export function closeTerminal({ id, splits, focusId }: TerminalTab, terminalId: string): void {
  const all = terminalsIn(splits);
  const place = all.indexOf(terminalId);
  const neighbour = all[place - 1] ?? all[place + 1];
  if (neighbour === undefined) closeTab(id);
  else
    changeTab(id, {
      splits: withoutTerminal(splits, terminalId),
      focusId: focusId === terminalId ? neighbour : focusId,
    });
}
