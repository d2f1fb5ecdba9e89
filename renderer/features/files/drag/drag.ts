/** What is being dragged over the window, and where it would land. */
import { create } from 'zustand';
import { escapeForDisplay } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { TAB_OPENS_MS } from '../../../platform/ui/measures.ts';
import { findTab, hasPanes, showTab } from '../../../workbench/layout/tabs.ts';
import { currentHostOf } from '../../hosts/host-panes.ts';
import { siteLabel } from '../../hosts/labels.ts';
import { folderForDrop, forgetTerminalFolders, terminalTarget, useDropTarget } from '../../terminal/drop-target.ts';
import type { FolderLocation } from '../model/locations.ts';
import { labelOf } from '../model/rows.ts';
import { filePane, recentFilePane } from '../open-panes.ts';
import { locationOf, type Pane, rowAt } from '../pane.ts';

export interface Target {
  host?: string;
  /** Absent for a tab that has not shown its files yet, and for a terminal. */
  path?: string;
  /** Escaped for display. */
  name: string;
  pane?: Pane;
  /** Which part of the pane is highlighted. */
  mark?: 'pane' | `row ${string}` | `crumb ${string}`;
  tabId?: string;
  terminalId?: string;
  /** The folder that the label names for a terminal. */
  labelledPath?: string;
}

interface Drag {
  label?: { x: number; y: number; text: string; strong?: string };
  target?: Target;
}

export const useDrag = create<Drag>(() => ({}));

function paneAt(element: Element): Pane | undefined {
  return filePane(element.closest<HTMLElement>('[data-pane-id]')?.dataset.paneId);
}

function tabTarget(tabId: string): Target | undefined {
  const tab = findTab(tabId);
  if (!tab || !hasPanes(tab) || tab.suspended) return undefined;
  const host = currentHostOf(tab);
  const folder = recentFilePane({ ...tab, hiddenKinds: [] }, (pane) => pane.host === host)?.getState().folder;
  const name = `${siteLabel(host)}:${escapeForDisplay(folder?.text ?? tab.folder ?? '~')}`;
  return host === undefined ? undefined : { host, path: folder?.path, name, tabId };
}

/**
 * The drop target at a point: a folder's row, a breadcrumb, a tab, a terminal or the pane's folder. `onChange` is
 * called when a terminal's folder becomes known.
 */
export function targetAt(x: number, y: number, onChange?: () => void): Target | undefined {
  const element = document.elementFromPoint(x, y);
  const tabId = element?.closest<HTMLElement>('[data-tab-id]')?.dataset.tabId;
  if (tabId) return tabTarget(tabId);
  const terminalId = element?.closest<HTMLElement>('[data-terminal-id]')?.dataset.terminalId;
  if (terminalId) return terminalTarget(terminalId, onChange);
  const pane = element && paneAt(element);
  if (!pane) return undefined;
  const { host, folder } = pane.getState();
  const row = rowAt(pane, element);
  if (row?.opens) return { host, path: row.key, name: labelOf(row), pane, mark: `row ${row.key}` };
  const crumb = folder?.crumbs[Number(element.closest<HTMLElement>('[data-crumb]')?.dataset.crumb)];
  if (crumb) return { host, path: crumb.path, name: escapeForDisplay(crumb.label), pane, mark: `crumb ${crumb.path}` };
  const place = locationOf(pane);
  return place && { ...place, name: escapeForDisplay(folder?.crumbs.at(-1)?.label ?? ''), pane, mark: 'pane' };
}

export async function resolveDropTarget({
  host,
  path,
  tabId,
  terminalId,
  labelledPath,
}: Target): Promise<FolderLocation> {
  if (terminalId) return { host, path: await folderForDrop(terminalId, host, labelledPath) };
  const tab = findTab(tabId);
  const typed = (tab && hasPanes(tab) && tab.folder) || '~';
  return { host, path: path ?? (await core.call('files.findFolder', { host, typed })) };
}

let tabTimer: ReturnType<typeof setTimeout> | undefined;

/** Shows a drag's label and target. Without arguments, ends the drag. */
export function showDrag({ label, target }: Drag = {}): void {
  const tabId = target?.tabId;
  if (tabId !== useDrag.getState().target?.tabId) {
    clearTimeout(tabTimer);
    if (tabId) tabTimer = setTimeout(() => showTab(tabId), TAB_OPENS_MS);
    for (const tab of document.querySelectorAll<HTMLElement>('[data-tab-id]')) {
      tab.toggleAttribute('data-drop-target', tab.dataset.tabId === tabId);
    }
  }
  if (!label) forgetTerminalFolders();
  useDrag.setState({ label, target });
  useDropTarget.setState({ terminalId: target?.terminalId });
}

/** Scrolls a list while the pointer is near its top or bottom edge, faster when nearer. Returns whether it scrolled. */
export function scrollNear(x: number, y: number): boolean {
  const EDGE_PX = 26;
  const element = document.elementFromPoint(x, y);
  const list = element && paneAt(element)?.list;
  if (!list) return false;
  const { top, bottom } = list.getBoundingClientRect();
  // At the top the zone is the header, so that the first row can be aimed at.
  const [above, below] = [top + EDGE_PX - y, y - (bottom - EDGE_PX / 3)];
  const before = list.scrollTop;
  if (above > 0 && above < EDGE_PX) list.scrollTop -= above / 2 + 2;
  else if (below > 0) list.scrollTop += below / 2 + 2;
  return list.scrollTop !== before;
}
