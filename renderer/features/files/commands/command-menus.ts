/** The menus that are made of commands. */
import { Folder, Star, StarOff, UserRound } from 'lucide-react';
import type { MouseEvent } from 'react';
import { escapeForDisplay, type SitePreferences, userOfSite } from '../../../../core/app/contract.ts';
import { type MenuAction, type MenuEntry, showContextMenu } from '../../../platform/ui/menu.ts';
import { contributedMenuEntries } from '../../../workbench/registry/registry.ts';
import { siteLabel } from '../../hosts/labels.ts';
import { showsHidden } from '../hidden-files.ts';
import { goTo } from '../navigation.ts';
import { filePane, linkedPane, otherPane } from '../open-panes.ts';
import { focusList, type Pane, rowAt, selectedRows } from '../pane.ts';
import { type CommandName, entryFor } from './commands.ts';
import { showMenuAt } from './menus.ts';

function entries(pane: Pane) {
  const entry = (name: CommandName, change?: Partial<MenuAction>) => ({ ...entryFor(name, pane), ...change });
  /** Omits the entry if the command is disabled. */
  const ifEnabled = (name: CommandName, change?: Partial<MenuAction>) => !entry(name).disabled && entry(name, change);
  return { entry, ifEnabled };
}

function rowsMenu(pane: Pane): MenuEntry[] {
  const { entry, ifEnabled } = entries(pane);
  const { host } = pane.getState();
  const other = (otherPane(pane) ?? pane).getState().host;
  const across = other === host ? 'the other pane' : other ? siteLabel(other) : 'this computer';
  const verb = host === other || (host && other) ? 'Copy' : host ? 'Download' : 'Upload';
  const where = verb === 'Download' ? 'the other pane' : across;
  const [first] = selectedRows(pane);
  return [
    ifEnabled('edit'),
    ifEnabled('editBeside'),
    ifEnabled('editOutside'),
    first?.opens ? ifEnabled('open') : ifEnabled('preview'),
    ifEnabled('showInFolder'),
    ifEnabled('reveal'),
    entry('terminal'),
    ...(!host && first?.opens ? contributedMenuEntries('localFolder', first.key) : []),
    'separator',
    entry('copyAcross', { label: `${verb} to ${where}` }),
    entry('moveAcross', { label: `Move to ${where}` }),
    entry('download', host ? {} : { label: 'Copy to…' }),
    'separator',
    entry('cut'),
    entry('copy'),
    ifEnabled('paste'),
    entry('duplicate'),
    entry('copyPath'),
    'separator',
    entry('rename'),
    entry('access'),
    ifEnabled('measure'),
    'separator',
    !host && entry('remove', { label: 'Move to the trash' }),
    host ? entry('remove', { label: 'Delete…', danger: true }) : entry('deleteForGood', { danger: true }),
  ];
}

export function paneMenu(pane: Pane): MenuEntry[] {
  const { entry, ifEnabled } = entries(pane);
  return [
    entry('newFolder'),
    entry('newFile'),
    entry('newLink'),
    entry('paste'),
    'separator',
    entry('terminal'),
    entry('copyPath'),
    entry('selectAll'),
    'separator',
    entry('home'),
    entry('history'),
    entry('search'),
    entry('refresh'),
    entry('sync'),
    'separator',
    entry('sort'),
    entry('columns'),
    entry('hidden', { checked: showsHidden() }),
    entry('linked', { checked: linkedPane(pane) !== undefined }),
    ifEnabled('charset'),
    'separator',
    ...userMenu(pane),
  ];
}

/** The user entries for the menu in a pane's header. */
export function userMenuOf(paneId: string): MenuEntry[] {
  const pane = filePane(paneId);
  return pane ? userMenu(pane) : [];
}

function userMenu(pane: Pane): MenuEntry[] {
  const { ifEnabled } = entries(pane);
  const back = { label: 'Switch back to your own user', icon: UserRound };
  return [
    ifEnabled('asRoot', userOfSite(pane.getState().host) ? back : { label: 'Switch to root' }),
    ifEnabled('asUser'),
  ];
}

export function showListMenu(pane: Pane, event: MouseEvent): void {
  // The keyboard's menu key fires the event on the list, not on the cursor's row.
  const byKey = event.button !== 2 && !event.ctrlKey;
  const onRows = (byKey || rowAt(pane, event.target)) && selectedRows(pane).length > 0;
  const [label, menu] = onRows ? ['Selected files', rowsMenu(pane)] : ['This folder', paneMenu(pane)];
  focusList(pane);
  if (!byKey) showContextMenu(event, label, menu);
  else {
    event.preventDefault();
    const cursor = document.getElementById(pane.list?.getAttribute('aria-activedescendant') ?? '');
    showMenuAt(pane, (onRows && cursor?.querySelector('span')) || undefined, label, menu);
  }
}

export function favouritesMenu(pane: Pane, favourites: SitePreferences['favourites']): MenuEntry[] {
  const { entry } = entries(pane);
  const isFavourite = favourites.some(({ path }) => path === pane.getState().folder?.path);
  return [
    entry('home'),
    ...favourites.map(({ path, text }) => ({
      label: escapeForDisplay(text),
      icon: Folder,
      run: () => goTo(pane, path),
    })),
    'separator',
    entry(
      'favourite',
      isFavourite ? { label: 'Remove from favourites', icon: StarOff } : { label: 'Add to favourites', icon: Star },
    ),
  ];
}
