/** Opens the usual tabs: a host's files and terminal, a local shell, and a grid of terminals. */
import type { HostView } from '../../../core/app/contract.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { addPanes, MAX_PANES_PER_TAB, newPane, newTab, recentPane, shownPanes } from '../../workbench/layout/panes.ts';
import { branchOf, gridOf } from '../../workbench/layout/splits.ts';
import {
  addTab,
  changeTab,
  type Pane,
  showTab,
  type WorkspaceTab,
  workspaceTabs,
} from '../../workbench/layout/tabs.ts';
import { currentHostOf, soleHostOf } from './host-panes.ts';
import { hostViewOf } from './host-views.ts';

export type View = NonNullable<HostView['view']>;

/** The fraction of the height that the file panes take above the terminal. */
const FILES_SHARE = 0.58;
/** Each host of a grid is a login, so a slip on a large group must not start hundreds. */
const MAX_HOSTS_OPENED_AT_ONCE = 4 * MAX_PANES_PER_TAB;

const HIDDEN_KINDS = { both: undefined, files: ['terminal'], terminal: ['files'] };

const filePanesOf = (host: string, folder?: string) => [newPane('files'), newPane('files', { host, folder })] as const;
const ofKind = (wanted: string) => (pane: Pane) => pane.kind === wanted;

export function viewOf(tab: WorkspaceTab): View {
  const shown = shownPanes(tab);
  if (!shown.some(ofKind('files'))) return 'terminal';
  return shown.some(ofKind('terminal')) ? 'both' : 'files';
}

const current = (tab: WorkspaceTab) => workspaceTabs().find(({ id }) => id === tab.id) ?? tab;

/** Shows a tab's terminals, its file panes or both, and adds those that it lacks. Hidden panes keep running. */
export function setView(tab: WorkspaceTab, view: View): void {
  const host = currentHostOf(tab);
  const { folder } = tab;
  if (host !== undefined && view !== 'terminal' && !tab.panes.some(ofKind('files'))) {
    const [local, remote] = filePanesOf(host, folder);
    addPanes(tab, [local, remote], { id: tab.splits.id, side: 'top', share: FILES_SHARE });
    changeTab(tab.id, { focusId: remote.id });
  }
  if (view !== 'files' && !tab.panes.some(ofKind('terminal'))) {
    const placement = { id: current(tab).splits.id, side: 'bottom', share: 1 - FILES_SHARE } as const;
    addPanes(current(tab), [newPane('terminal', { host, folder })], placement);
  }
  const next = { ...current(tab), hiddenKinds: HIDDEN_KINDS[view] };
  const focusId = recentPane(next, ofKind(view === 'files' ? 'files' : 'terminal'))?.id ?? next.focusId;
  changeTab(tab.id, { hiddenKinds: next.hiddenKinds, focusId, maximised: undefined });
}

function newHostTab(host: string, view: View, folder: string | undefined): WorkspaceTab {
  const terminal = newPane('terminal', { host, folder });
  if (view === 'terminal') return newTab([terminal], { folder });
  const [local, remote] = filePanesOf(host, folder);
  if (view === 'files') return newTab([local, remote], { folder, focusId: remote.id });
  const splits = branchOf('column', gridOf([local.id, remote.id]), { id: terminal.id }, FILES_SHARE);
  return newTab([local, remote, terminal], { folder, splits, focusId: terminal.id });
}

/**
 * Without a `view`, it is the one that the user last chose for the host. `folder` comes from an `sftp://` URL or a file
 * pane. A suspended tab of that host is resumed instead, if there is one.
 */
export function openHostTab(hostId: string, { view, folder }: { view?: View; folder?: string } = {}): void {
  const suspended = workspaceTabs().find(
    (tab) => tab.suspended && soleHostOf(tab) === hostId && (folder === undefined || tab.folder === folder),
  );
  if (!suspended) {
    addTab(newHostTab(hostId, view ?? hostViewOf(hostId).view ?? 'both', folder));
    return;
  }
  if (view) setView(suspended, view);
  changeTab(suspended.id, { suspended: undefined });
  showTab(suspended.id);
}

/** Goes to the host's tab, and opens one if it has none. */
export function goToHost(hostId: string): void {
  const open = workspaceTabs().find((tab) => !tab.suspended && soleHostOf(tab) === hostId);
  if (open) showTab(open.id);
  else openHostTab(hostId);
}

export function openLocalTab(folder?: string): void {
  addTab(newTab([newPane('terminal', { folder })], { folder }));
}

/** Opens a terminal on each host, in a grid. Hosts that do not fit in one tab go into further tabs. */
export function openGrid(hostIds: readonly string[], name?: string): void {
  if (hostIds.length > MAX_HOSTS_OPENED_AT_ONCE) {
    toast(`At most ${MAX_HOSTS_OPENED_AT_ONCE} hosts can be opened at once. Select fewer, or use Run on many.`, {
      tone: 'warning',
    });
    return;
  }
  const panes = hostIds.map((host) => newPane('terminal', { host }));
  while (panes.length > 0) {
    const [first, ...others] = panes.splice(0, MAX_PANES_PER_TAB);
    if (first) addTab(newTab([first, ...others], { name: name && `${name} · ${others.length + 1}` }));
  }
}
