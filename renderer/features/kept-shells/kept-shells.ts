/** Which panes show kept shells, and attaching a new pane to one. */
import { create } from 'zustand';
import { dismissToast } from '../../platform/ui/feedback/toasts.ts';
import { changePane, findPane, newPane, newTab, revealPane } from '../../workbench/layout/panes.ts';
import { addTab, changeTab, type Pane, workspaceTabs } from '../../workbench/layout/tabs.ts';

/** The host whose kept shells are being listed. */
export const useKeptShellList = create<{ hostId?: string }>(() => ({}));

/** The topic of the toast that points to the host's list. */
export const leftRunningTopic = (hostId: string) => `kept-shells:${hostId}`;

export function showKeptShells(hostId: string | undefined): void {
  if (hostId !== undefined) dismissToast(leftRunningTopic(hostId));
  useKeptShellList.setState({ hostId });
}

/** The name of the pane's kept shell. It is stored with the layout, so that the pane finds it again after a restart. */
export function keptShellOf({ state }: Pane): string | undefined {
  return typeof state?.keptShell === 'string' ? state.keptShell : undefined;
}

export function rememberKeptShell(paneId: string, keptShell: string | undefined): void {
  const pane = findPane(paneId)?.pane;
  if (pane && keptShellOf(pane) !== keptShell) changePane(paneId, { state: { keptShell } });
}

export function findKeptPane(name: string) {
  const all = workspaceTabs().flatMap((tab) => tab.panes.map((pane) => ({ tab, pane })));
  return all.find(({ pane }) => keptShellOf(pane) === name);
}

/** Goes to the pane that shows the shell, or opens one. */
export function showKeptShell(host: string, name: string): void {
  const found = findKeptPane(name);
  if (found) {
    changeTab(found.tab.id, { suspended: undefined });
    revealPane(found.pane.id);
  } else addTab(newTab([newPane('terminal', { host, state: { keptShell: name } })]));
}
