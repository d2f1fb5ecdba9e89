/** The commands that take a pane somewhere else. */
import * as Icon from 'lucide-react';
import { hostOfSite, userOfSite } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { hasDesktop } from '../../../platform/bridge/desktop.ts';
import { openHostTab, openLocalTab } from '../../hosts/open-tabs.ts';
import { toggleFavourite } from '../../hosts/site-preferences.ts';
import { openDialog } from '../dialogs/dialogs.ts';
import { go, goThroughHistory, goTo, goUp, openRow } from '../navigation.ts';
import { otherPane } from '../open-panes.ts';
import { focusList } from '../pane.ts';
import { switchUser } from '../switch-user.ts';
import { historyMenu, showMenuAt } from './menus.ts';
import { always, type PaneCommand, scope } from './pane-command.ts';

export const navigationCommands = {
  back: {
    title: 'Back',
    icon: Icon.ArrowLeft,
    keys: ['Alt+ArrowLeft'],
    macKeys: ['Mod+['],
    onRepeat: 'repeat',
    plan: ({ pane, history }) => history.back.length > 0 && (() => goThroughHistory(pane, -1)),
  },
  forward: {
    title: 'Forward',
    icon: Icon.ArrowRight,
    keys: ['Alt+ArrowRight'],
    macKeys: ['Mod+]'],
    onRepeat: 'repeat',
    plan: ({ pane, history }) => history.forward.length > 0 && (() => goThroughHistory(pane, 1)),
  },
  up: {
    title: 'Parent folder',
    icon: Icon.ArrowUp,
    keys: ['Backspace', 'Alt+ArrowUp'],
    macKeys: ['Mod+ArrowUp', 'Backspace'],
    plan: ({ pane, folder }) => folder && folder.crumbs.length > 1 && (() => goUp(pane)),
  },
  home: {
    title: 'Home folder',
    icon: Icon.House,
    keys: ['Alt+Home'],
    macKeys: ['Mod+Shift+H'],
    plan: always(({ pane }) => goTo(pane, undefined)),
  },
  history: {
    title: 'Recent folders…',
    icon: Icon.History,
    keys: ['Alt+ArrowDown'],
    plan: ({ pane, folder }) => folder && (() => showMenuAt(pane, undefined, 'Recent folders', historyMenu(pane))),
  },
  editPath: {
    title: 'Go to folder…',
    keywords: 'cd path directory',
    icon: Icon.TextCursorInput,
    keys: ['Mod+L', 'Alt+D'],
    macKeys: ['Mod+Shift+G', 'Mod+L'],
    plan: always(({ pane }) => pane.setState({ editingPath: true })),
  },
  asRoot: {
    title: 'Switch to root, or back',
    keywords: 'sudo su superuser administrator',
    icon: Icon.ShieldAlert,
    keys: ['Mod+U'],
    plan: ({ pane, host }) => host !== undefined && (() => switchUser(pane, userOfSite(host) ? undefined : 'root')),
  },
  asUser: {
    title: 'Switch to another user…',
    keywords: 'sudo su',
    icon: Icon.UserRoundCog,
    plan: ({ pane, host }) => host !== undefined && (() => openDialog({ kind: 'user', pane, host })),
  },
  switchPane: {
    title: 'Go to the other pane',
    keys: ['Tab'],
    scope,
    plan: always(({ pane }) => focusList(otherPane(pane) ?? pane)),
  },
  favourite: {
    title: 'Add or remove this folder as a favourite',
    keywords: 'bookmark favorite star pin',
    icon: Icon.Star,
    keys: ['Mod+B'],
    plan: ({ host, folder }) => folder && (() => toggleFavourite(host, folder)),
  },
  open: {
    title: 'Open',
    icon: Icon.FolderOpen,
    keys: ['Enter'],
    macKeys: ['Enter', 'Mod+ArrowDown'],
    scope,
    plan({ pane, row, selection }) {
      const opened = row ?? pane.getState().rows.find(({ key }) => key === selection.cursor);
      return opened && (() => openRow(pane, opened));
    },
  },
  showInFolder: {
    title: 'Show in its folder',
    icon: Icon.FolderSearch,
    plan: ({ pane, host, row, search }) =>
      search && row && (() => go(pane, { host, path: row.folder }, { select: [row.key] })),
  },
  terminal: {
    title: 'Open a terminal here',
    keywords: 'shell console',
    icon: Icon.SquareTerminal,
    keys: ['Mod+Enter'],
    plan({ host, folder, row }) {
      const path = row?.opens ? row.key : (row?.folder ?? folder?.path);
      if (path === undefined) return false;
      return () => (host ? openHostTab(hostOfSite(host), { view: 'terminal', folder: path }) : openLocalTab(path));
    },
  },
  reveal: {
    title: 'Show on the desktop',
    keywords: 'reveal finder explorer',
    icon: Icon.AppWindow,
    plan: ({ host, row }) => hasDesktop && !host && row && (() => core.call('desktop.reveal', { path: row.key })),
  },
} satisfies Record<string, PaneCommand>;
