/** The file panes of this window. Each lives for as long as the layout has it, in whichever tab. */
import { create } from 'zustand';
import { type FilesChanged, hostOfSite, type SyncRequest, userOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { changePane, findPane, panesInOrder, recentPane } from '../../workbench/layout/panes.ts';
import { activeWorkspace, type Pane as LayoutPane, useTabs, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { soleHostOf } from '../hosts/host-panes.ts';
import { hostViewOf, rememberHostView } from '../hosts/host-views.ts';
import { useHosts } from '../hosts/hosts.ts';
import { list, refresh, refreshSoon } from './listing.ts';
import { isWithin } from './model/locations.ts';
import { createPane, locationOf, type Pane, type PaneState, type Request, showRows } from './pane.ts';

/** Refreshing a larger folder each time that the window gets the focus would cause a noticeable delay. */
const MAX_ROWS_REFRESHED_ON_FOCUS = 5000;

/** By the id of the pane in the layout. */
const panes = new Map<string, Pane>();

/** The two panes that move together while linked browsing is on, by the id of either. */
export const useLinked = create<{ partners: ReadonlyMap<string, Pane> }>(() => ({ partners: new Map() }));

const tabOf = ({ id }: Pane) => findPane(id)?.tab;

/**
 * The folder that a pane on `host` starts in: its own, or else the start folder in the host's settings, or else the
 * last one that was shown. A local pane takes the last two from the host beside it.
 */
export function startOf({ host, folder }: Pick<LayoutPane, 'host' | 'folder'>, tab?: WorkspaceTab): Request {
  if (folder !== undefined) {
    const isAbsolute = host === undefined || folder.startsWith('/');
    if (!isAbsolute) return { host, typed: folder, orFromRoot: true };
    // The user asked for the folder that the tab was opened on, so its absence is an error.
    return { host, path: folder, orHome: folder !== tab?.folder };
  }
  const owner = hostOfSite(host) ?? (tab && soleHostOf(tab));
  const start = useHosts.getState().byId.get(owner ?? '')?.start;
  const typed = host === undefined ? start?.local : start?.remote;
  if (typed) return { host, typed };
  return { host, path: hostViewOf(owner)[host === undefined ? 'localFolder' : 'folder'], orHome: true };
}

/** Records the pane's host and folder in the layout, and as those to start in next time. */
function remember(pane: Pane, { host, folder, status }: PaneState): void {
  const { tab, pane: stored } = findPane(pane.id) ?? {};
  if (!tab || !stored) return;
  const path = status === 'ready' ? folder?.path : undefined;
  if (stored.host !== host) changePane(pane.id, { host, label: undefined, folder: path });
  else if (path !== undefined && path !== stored.folder) changePane(pane.id, { folder: path });
  // The user who logs in may not be able to read a folder that was opened through sudo.
  if (path === undefined || userOfSite(host)) return;
  if (host === undefined) rememberHostView(soleHostOf(tab), { localFolder: path });
  else rememberHostView(host, { folder: path });
}

export function ensurePane(stored: LayoutPane, tab: WorkspaceTab): Pane {
  const existing = panes.get(stored.id);
  if (existing) return existing;
  const pane = createPane(stored.id, startOf(stored, tab));
  panes.set(pane.id, pane);
  list(pane, pane.request);
  pane.subscribe((now, before) => {
    const hasMoved = now.host !== before.host || now.folder?.path !== before.folder?.path;
    // A refresh does not count, or the pane that was refreshed last would decide where the next one starts.
    if (hasMoved || (now.status === 'ready' && before.status === 'loading')) remember(pane, now);
  });
  return pane;
}

/** Undefined for a pane that has not been shown yet. */
export function filePane(id: string | undefined): Pane | undefined {
  return panes.get(id ?? '');
}

/** Of the tab's shown file panes that pass the test, the one that had the focus last. */
export function recentFilePane(tab: WorkspaceTab | undefined, test = (_: LayoutPane) => true): Pane | undefined {
  return filePane(recentPane(tab, (pane) => pane.kind === 'files' && test(pane))?.id);
}

export function activePane(): Pane | undefined {
  return recentFilePane(activeWorkspace());
}

/** The file pane to which `pane` copies: the other one that had the focus last. */
export function otherPane(pane: Pane, test = (_: LayoutPane) => true): Pane | undefined {
  return recentFilePane(tabOf(pane), (other) => other.id !== pane.id && test(other));
}

/** The pane that Upload and Download copy to: a remote one for a local pane, and a local one for a remote pane. */
export function transferTargetOf(pane: Pane): Pane | undefined {
  const isLocal = pane.getState().host === undefined;
  return otherPane(pane, ({ host }) => (host === undefined) !== isLocal);
}

/** The folders of a pane and of the other one, in reading order, if both show one. */
export function comparableFolders(pane: Pane | undefined): Pick<SyncRequest, 'source' | 'target'> | undefined {
  const [tab, other] = pane ? [tabOf(pane), otherPane(pane)] : [];
  const [source, target] = (tab ? panesInOrder(tab) : [])
    .flatMap(({ id }) => [pane, other].find((each) => each?.id === id) ?? [])
    .map(locationOf)
    .map((place) => place && { hostId: place.host, folder: place.path });
  return source && target && { source, target };
}

export function linkedPane(pane: Pane, { partners } = useLinked.getState()): Pane | undefined {
  return partners.get(pane.id);
}

/** Links two panes, or without `other`, ends the linked browsing of `pane`. */
export function setLinked(pane: Pane, other?: Pane): void {
  const isUnaffected = ([id, partner]: [string, Pane]) =>
    [pane, other].every((each) => each?.id !== id && each !== partner);
  const partners = new Map([...useLinked.getState().partners].filter(isUnaffected));
  if (other) partners.set(pane.id, other).set(other.id, pane);
  useLinked.setState({ partners });
}

function onChanged({ host, folders, trees }: FilesChanged): void {
  const changed = new Set(folders);
  for (const pane of panes.values()) {
    const { host: shown, folder, search, all } = pane.getState();
    if (hostOfSite(shown) !== hostOfSite(host) || !folder) continue;
    const affected = search ? all.some((row) => changed.has(row.folder)) : changed.has(folder.path);
    if (affected || trees.some((tree) => isWithin(folder.path, tree))) refreshSoon(pane);
  }
}

core.on('files.changed', onChanged);
core.on('transfers.folderChanged', ({ hostId, folder }) => onChanged({ host: hostId, folders: [folder], trees: [] }));

useSettings.subscribe((now, before) => {
  if (now.showHiddenFiles !== before.showHiddenFiles) for (const pane of panes.values()) showRows(pane);
});

useTabs.subscribe((state, before) => {
  for (const pane of panes.values()) {
    const [was, now] = [before, state].map((each) => findPane(pane.id, each));
    const { host, folder } = pane.getState();
    if (now?.tab.id !== was?.tab.id) setLinked(pane);
    if (!now) {
      panes.delete(pane.id);
      pane.stale = false;
      pane.listing?.abort();
    } else if (was?.pane.host === host && now.pane.host !== host) {
      // A quick connection has been saved as a host.
      list(pane, { host: now.pane.host, path: folder?.path });
    }
  }
});

// Refresh local panes when the window regains the focus, since other programs may have changed the files.
window.addEventListener('focus', () => {
  for (const pane of panes.values()) {
    const { host, status, search, all } = pane.getState();
    if (!host && status === 'ready' && !search && all.length <= MAX_ROWS_REFRESHED_ON_FOCUS) refresh(pane);
  }
});
