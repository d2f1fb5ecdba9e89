import { Bookmark, FolderPlus, LayoutGrid, ListFilter, Pencil, Plus } from 'lucide-react';
import type { Launch } from '../../../core/app/contract.ts';
import { escapeForDisplay, PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { setSidebarHidden } from '../../workbench/sidebar/sidebar-command.ts';
import { activeHostCommand } from '../hosts/host-panes.ts';
import { hostsIn, useHosts } from '../hosts/hosts.ts';
import { connectTo } from './connect-to.ts';
import { openGroup } from './host-menu.ts';
import { HostTree, useTreeHeight } from './host-tree.tsx';
import { addGroup, editHost, HostEditor } from './open-editor.tsx';
import { useHostResults } from './palette-results.ts';
import { showFilter } from './tree-input.ts';
import { selectionCommands } from './tree-selection.ts';

const HostProblems = deferredComponent(() => import('./host-problems.tsx'), 'HostProblems');

const isSaved = (id: string) => useHosts.getState().byId.get(id)?.kind === 'saved';

function openLaunch(launch: Launch): unknown {
  return 'refusal' in launch
    ? toast(escapeForDisplay(launch.refusal), { tone: 'danger' })
    : connectTo(launch.destination).catch(toastError);
}

function filterHosts(): void {
  if (useSettings.getState().sidebarHidden) setSidebarHidden(false);
  showFilter('');
}

function useGroupCommands() {
  return useHosts((state) => state.groups).map(({ path }) => ({
    title: `Open all in ${escapeForDisplay(path.join(' / '))}`,
    group: 'Group',
    keywords: 'grid broadcast',
    icon: LayoutGrid,
    when: () => hostsIn(path).length > 0,
    run: () => openGroup(path),
  }));
}

/** The host tree in the sidebar, the host editor, and connecting to a typed address. */
export const hostManagerFeature: Feature = {
  // A destination from the command line resumes its host's restored tab, so it has to wait for the tabs.
  onTabsRestored: () => core.call('app.launches', undefined, { onItem: openLaunch }),
  commands: [
    {
      id: 'hosts.add',
      title: 'Add a host…',
      keywords: 'new site bookmark server connection',
      group: 'Host',
      icon: Plus,
      run: () => editHost(),
    },
    {
      id: 'hosts.addGroup',
      title: 'Add a group…',
      keywords: 'new category',
      group: 'Host',
      icon: FolderPlus,
      run: () => addGroup(),
    },
    {
      id: 'hosts.filter',
      title: 'Filter hosts',
      keywords: 'search find tag',
      group: 'Host',
      icon: ListFilter,
      run: filterHosts,
    },
    activeHostCommand({ id: 'hosts.edit', title: 'Edit host…', icon: Pencil }, editHost, isSaved),
    activeHostCommand(
      { id: 'hosts.save', title: 'Save host…', keywords: 'bookmark', icon: Bookmark },
      editHost,
      (id) => !isSaved(id) && id !== PRACTICE_HOST_ID,
    ),
    ...selectionCommands,
  ],
  dynamicCommands: { order: 5, useCommands: useGroupCommands },
  usePaletteResults: useHostResults,
  sidebar: {
    View: () => (
      <>
        <HostTree />
        <HostProblems />
      </>
    ),
    useHeight: useTreeHeight,
  },
  dialogs: [HostEditor],
};
