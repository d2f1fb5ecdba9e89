/** The hosts that are selected in the sidebar, and what can be done with several at once. */
import { FolderInput, LayoutGrid, Trash2, X } from 'lucide-react';
import { create } from 'zustand';
import type { HostSummary } from '../../../core/app/contract.ts';
import { type Command, menuEntry } from '../../platform/commands/commands.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { EMPTY_SELECTION, type Selection } from '../../platform/ui/input/selection.ts';
import type { MenuEntry } from '../../platform/ui/menu.ts';
import { contributedMenuEntries } from '../../workbench/registry/registry.ts';
import { openGrid } from '../hosts/open-tabs.ts';
import { deleteHosts } from './delete-hosts.tsx';
import { moveToGroup } from './open-editor.tsx';
import type { TreeRow } from './tree-rows.ts';

/** `hosts` is in the order of the rows, and has a favourite once even if both of its rows are selected. */
export const useHostSelection = create<{ selection: Selection; hosts: HostSummary[] }>(() => ({
  selection: EMPTY_SELECTION,
  hosts: [],
}));

/** Headings, and rows that are not among `rows`, are left out, so that no action affects a host that is not shown. */
export function select(selection: Selection, rows: readonly TreeRow[]): void {
  const selected = rows.filter(({ key, host }) => host && selection.keys.has(key));
  useHostSelection.setState({
    selection: { ...selection, keys: new Set(selected.map(({ key }) => key)) },
    hosts: [...new Set(selected.flatMap(({ host }) => host ?? []))],
  });
}

export const clearSelection = (anchor?: string) => select({ ...EMPTY_SELECTION, anchor }, []);
export const isSelected = ({ key }: TreeRow) => useHostSelection.getState().selection.keys.has(key);

const selectedHosts = () => useHostSelection.getState().hosts;
const selectedIds = () => selectedHosts().map(({ id }) => id);
export const selectedSavedHosts = () => selectedHosts().filter(({ kind }) => kind === 'saved');

export const openSelectedCommand: Command = {
  id: 'hosts.openSelected',
  title: 'Open all selected hosts',
  group: 'Host',
  keywords: 'grid broadcast',
  icon: LayoutGrid,
  when: () => selectedHosts().length > 0,
  run() {
    const groups = new Set(selectedHosts().map(({ path }) => path?.at(-1)));
    openGrid(selectedIds(), groups.size === 1 ? [...groups][0] : undefined);
    clearSelection();
  },
};

const moveSelectedCommand: Command = {
  id: 'hosts.moveSelected',
  title: 'Move the selected hosts to a group…',
  group: 'Host',
  icon: FolderInput,
  when: () => selectedSavedHosts().length > 0,
  run: () => moveToGroup(selectedSavedHosts()),
};

export const deleteSelectedCommand: Command = {
  id: 'hosts.deleteSelected',
  title: 'Delete the selected hosts…',
  group: 'Host',
  keywords: 'remove',
  icon: Trash2,
  when: () => selectedSavedHosts().length > 0,
  run: () => deleteHosts(selectedSavedHosts()),
};

export const selectionCommands = [openSelectedCommand, moveSelectedCommand, deleteSelectedCommand];

/** Only saved hosts can be moved or deleted, so those entries say how many of a mixed selection they affect. */
export function selectionMenu(): MenuEntry[] {
  const saved = selectedSavedHosts().length;
  const some = saved > 0 && saved < selectedHosts().length ? ` ${formatCount(saved, 'saved host')}` : '';
  return [
    { ...menuEntry(openSelectedCommand), label: 'Open all' },
    ...contributedMenuEntries('hostSelection', selectedIds()),
    'separator',
    { ...menuEntry(moveSelectedCommand), label: `Move${some} to a group…` },
    { label: 'Clear the selection', icon: X, run: () => clearSelection() },
    'separator',
    { ...menuEntry(deleteSelectedCommand), label: `Delete${some}…`, danger: true },
  ];
}
