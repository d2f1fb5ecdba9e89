/** Each tab's pair of panes. */
import { createStore, type StoreApi } from 'zustand';
import { type FilesChanged, hostOfSite, type SyncRequest } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { activeHostTab, type HostTab, useTabs } from '../../workbench/layout/tabs.ts';
import { useHosts } from '../hosts/hosts.ts';
import { list, refresh, refreshSoon } from './listing.ts';
import { isWithin } from './model/locations.ts';
import { createPane, locationOf, type Pane, type Request, showRows } from './pane.ts';

export interface Workspace extends StoreApi<{ active: Pane; linked: boolean }> {
  readonly left: Pane;
  readonly right: Pane;
}

/** Refreshing a larger folder each time that the window gets the focus would cause a noticeable delay. */
const MAX_ROWS_REFRESHED_ON_FOCUS = 5000;

const workspaces = new Map<string, Workspace>();

const startFoldersOf = ({ hostId }: HostTab) => useHosts.getState().byId.get(hostId)?.start;

/** The folder that a tab starts in: the one from its URL, which may be relative to home, or the host's start folder. */
export function startOf(tab: HostTab): Request {
  const { hostId: host, folder } = tab;
  if (folder === undefined) return { host, typed: startFoldersOf(tab)?.remote };
  return folder.startsWith('/') ? { host, path: folder } : { host, typed: folder, orFromRoot: true };
}

export function ensureWorkspace(tab: HostTab): Workspace {
  const existing = workspaces.get(tab.id);
  if (existing) return existing;
  const left = createPane(tab.id, 'left', { typed: startFoldersOf(tab)?.local });
  const right = createPane(tab.id, 'right', startOf(tab));
  const workspace = { ...createStore(() => ({ active: right, linked: false })), left, right };
  workspaces.set(tab.id, workspace);
  for (const pane of [left, right]) list(pane, pane.request);
  return workspace;
}

/** Undefined for a tab that has not shown its files yet. */
export function findWorkspace(tabId: string | undefined): Workspace | undefined {
  return workspaces.get(tabId ?? '');
}

export function activePane(): Pane | undefined {
  return findWorkspace(activeHostTab()?.id)?.getState().active;
}

export function otherPane(pane: Pane): Pane {
  return findWorkspace(pane.tabId)?.[pane.side === 'left' ? 'right' : 'left'] ?? pane;
}

/** The folders of a tab's left and right panes, if both panes show one. */
export function comparableFolders(tabId: string): Pick<SyncRequest, 'source' | 'target'> | undefined {
  const workspace = findWorkspace(tabId);
  const [source, target] = [workspace?.left, workspace?.right].map((pane) => {
    const place = pane && locationOf(pane);
    return place && { hostId: place.host, folder: place.path };
  });
  return source && target && { source, target };
}

function allPanes(): Pane[] {
  return [...workspaces.values()].flatMap(({ left, right }) => [left, right]);
}

function onChanged({ host, folders, trees }: FilesChanged): void {
  const changed = new Set(folders);
  for (const pane of allPanes()) {
    const { host: shown, folder, search, all } = pane.getState();
    if (hostOfSite(shown) !== hostOfSite(host) || !folder) continue;
    const affected = search ? all.some((row) => changed.has(row.folder)) : changed.has(folder.path);
    if (affected || trees.some((tree) => isWithin(folder.path, tree))) refreshSoon(pane);
  }
}

core.on('files.changed', onChanged);
core.on('transfers.folderChanged', ({ hostId, folder }) => onChanged({ host: hostId, folders: [folder], trees: [] }));

useSettings.subscribe((now, before) => {
  if (now.showHiddenFiles !== before.showHiddenFiles) for (const pane of allPanes()) showRows(pane);
});

useTabs.subscribe(({ tabs }, before) => {
  for (const pane of allPanes()) {
    const [was, now] = [before.tabs, tabs].map((each) => each.find(({ id }) => id === pane.tabId));
    const { host, folder } = pane.getState();
    if (!now) {
      workspaces.delete(pane.tabId);
      pane.stale = false;
      pane.listing?.abort();
    } else if (was?.kind === 'host' && now.kind === 'host' && was.hostId === host && now.hostId !== host) {
      // A quick connection has been saved as a host.
      list(pane, { host: now.hostId, path: folder?.path });
    }
  }
});

// Refresh local panes when the window regains the focus, since other programs may have changed the files.
window.addEventListener('focus', () => {
  for (const pane of allPanes()) {
    const { host, status, search, all } = pane.getState();
    if (!host && status === 'ready' && !search && all.length <= MAX_ROWS_REFRESHED_ON_FOCUS) refresh(pane);
  }
});
