import {
  Activity,
  Bookmark,
  Copy,
  CopyPlus,
  FolderInput,
  FolderOpen,
  FolderPlus,
  LayoutGrid,
  Pencil,
  Plus,
  SquareTerminal,
  Star,
  StarOff,
  Trash2,
  X,
} from 'lucide-react';
import type { HostSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { copyText, toastError } from '../../platform/ui/feedback/toasts.ts';
import type { MenuAction, MenuEntry } from '../../platform/ui/menu.ts';
import { contributedMenuEntries } from '../../workbench/registry/registry.ts';
import { showDetails } from '../connections/connections.ts';
import { hostsIn } from '../hosts/hosts.ts';
import { openGrid, openHostTab } from '../hosts/open-tabs.ts';
import { deleteGroup, deleteHosts } from './delete-hosts.tsx';
import { addGroup, addHost, duplicateHost, editGroup, editHost, moveToGroup } from './open-editor.tsx';

/** Only a saved host can be edited: ssh_config is never written, so its hosts are saved first. */
export function editEntry({ id, kind }: HostSummary): MenuAction | false {
  if (kind === 'practice') return false;
  const run = () => editHost(id);
  return kind === 'saved' ? { label: 'Edit host…', icon: Pencil, run } : { label: 'Save host…', icon: Bookmark, run };
}

/** A tab's menu has its own Duplicate, so it leaves out the host's. */
export function hostMenu(host: HostSummary, { inTab = false } = {}): MenuEntry[] {
  return [
    { label: 'Open in a new tab', icon: Plus, run: () => openHostTab(host.id) },
    { label: 'Open terminal', icon: SquareTerminal, run: () => openHostTab(host.id, { view: 'terminal' }) },
    { label: 'Open files', icon: FolderOpen, run: () => openHostTab(host.id, { view: 'files' }) },
    'separator',
    editEntry(host),
    host.kind === 'saved' &&
      !inTab && {
        label: 'Duplicate host…',
        icon: CopyPlus,
        run: () => duplicateHost(host.id),
      },
    host.kind === 'saved' &&
      !inTab && { label: 'Move to a group…', icon: FolderInput, run: () => moveToGroup([host]).catch(toastError) },
    host.kind === 'saved' && {
      label: host.favourite ? 'Remove from favourites' : 'Add to favourites',
      icon: host.favourite ? StarOff : Star,
      run: () => core.call('hosts.setFavourite', { hostId: host.id, favourite: !host.favourite }).catch(toastError),
    },
    { label: 'Copy address', icon: Copy, run: () => copyText(host.address, 'the address') },
    ...contributedMenuEntries('host', host),
    { label: 'Connection details', icon: Activity, run: () => showDetails(host.id) },
    'separator',
    host.kind === 'quick' && {
      label: 'Remove from the list',
      icon: X,
      run: () => core.call('hosts.remove', { hostId: host.id }).catch(toastError),
    },
    host.kind === 'saved' && {
      label: inTab ? 'Delete saved host' : 'Delete',
      icon: Trash2,
      danger: true,
      run: () => deleteHosts([host]).catch(toastError),
    },
  ];
}

export function openGroup(path: readonly string[]): void {
  openGrid(
    hostsIn(path).map(({ id }) => id),
    path.at(-1),
  );
}

/** An empty path stands for the hosts that are in no group. */
export function groupMenu(path: string[]): MenuEntry[] {
  const isGroup = path.length > 0;
  return [
    isGroup && {
      label: 'Open all',
      icon: LayoutGrid,
      disabled: hostsIn(path).length === 0,
      run: () => openGroup(path),
    },
    ...(isGroup ? contributedMenuEntries('hostGroup', path) : []),
    'separator',
    { label: isGroup ? 'Add a host here…' : 'Add a host…', icon: Plus, run: () => addHost(path) },
    { label: isGroup ? 'Add a group here…' : 'Add a group…', icon: FolderPlus, run: () => addGroup(path) },
    'separator',
    ...(isGroup ? [] : contributedMenuEntries('hostList', undefined)),
    isGroup && { label: 'Edit group and its defaults…', icon: Pencil, run: () => editGroup(path) },
    'separator',
    isGroup && { label: 'Delete', icon: Trash2, danger: true, run: () => deleteGroup(path).catch(toastError) },
  ];
}
