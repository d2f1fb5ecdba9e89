/** The commands that change what a pane shows of its folder, and touch no file. */
import * as Icon from 'lucide-react';
import { invertSelection, selectAll } from '../../../platform/ui/input/selection.ts';
import { openDialog } from '../dialogs/dialogs.ts';
import { copyPaths, measureFolders } from '../file-operations.ts';
import { fileHandlers } from '../handlers.ts';
import { setShowHidden, showsHidden } from '../hidden-files.ts';
import { spaceContinuesName } from '../list/list-input.ts';
import { refresh, search } from '../listing.ts';
import { showFindBar } from '../navigation.ts';
import { comparableFolders, linkedPane, otherPane, setLinked } from '../open-panes.ts';
import { columnsMenu, showMenuAt, sortMenu } from './menus.ts';
import { always, type PaneCommand, scope } from './pane-command.ts';

export const viewCommands = {
  refresh: {
    title: 'Refresh',
    keywords: 'reload',
    icon: Icon.RefreshCw,
    keys: ['Mod+R'],
    plan: always(({ pane }) => refresh(pane)),
  },
  find: {
    title: 'Filter or search',
    icon: Icon.Search,
    keys: ['Mod+F'],
    plan: ({ pane, folder }) => folder && (() => showFindBar(pane)),
  },
  search: {
    title: 'Search subfolders…',
    keywords: 'find locate',
    icon: Icon.FolderSearch,
    keys: ['Alt+F7', 'Shift+F3'],
    macKeys: ['Mod+Shift+F', 'Alt+F7'],
    plan: ({ pane, folder, filter }) => folder && (() => (filter ? search(pane, filter) : showFindBar(pane))),
  },
  sort: {
    title: 'Sort by…',
    icon: Icon.ArrowDownUp,
    plan: always(({ pane }) => showMenuAt(pane, undefined, 'Sort by', sortMenu(pane))),
  },
  columns: {
    title: 'Columns…',
    icon: Icon.Columns3,
    plan: always(({ pane }) => showMenuAt(pane, undefined, 'Columns', columnsMenu(pane))),
  },
  hidden: {
    title: 'Hidden files',
    keywords: 'dotfiles show',
    icon: Icon.EyeOff,
    keys: ['Mod+H'],
    macKeys: ['Mod+Shift+.', 'Mod+Shift+>'],
    plan: always(() => setShowHidden(!showsHidden())),
  },
  linked: {
    title: 'Linked browsing',
    keywords: 'synchronized',
    icon: Icon.Link2,
    keys: ['Mod+Y'],
    plan: ({ pane }) => otherPane(pane) && (() => setLinked(pane, linkedPane(pane) ? undefined : otherPane(pane))),
  },
  sync: {
    title: 'Compare and sync…',
    keywords: 'diff difference synchronize mirror rsync',
    icon: Icon.FolderSync,
    keys: ['F9'],
    macKeys: ['Mod+Shift+S'],
    plan({ pane }) {
      const folders = comparableFolders(pane);
      return folders && (() => fileHandlers.compareFolders?.(folders));
    },
  },
  charset: {
    title: 'Charset of names…',
    keywords: 'encoding utf',
    icon: Icon.Languages,
    plan: ({ host }) => host !== undefined && (() => openDialog({ kind: 'charset', host })),
  },
  preview: {
    title: 'Preview',
    keywords: 'view quick look',
    icon: Icon.Eye,
    keys: ['Space', 'F3'],
    scope,
    plan: ({ pane, row }) =>
      row && !row.opens && !spaceContinuesName(pane) && (() => openDialog({ kind: 'preview', pane, row })),
  },
  measure: {
    title: 'Folder size',
    keywords: 'du disk usage',
    icon: Icon.Scale,
    keys: ['Alt+Shift+Enter'],
    plan({ pane, rows }) {
      const folders = (rows.length > 0 ? rows : pane.getState().rows).filter((row) => row.opens);
      return folders.length > 0 && (() => measureFolders(pane, folders));
    },
  },
  selectAll: {
    title: 'Select all',
    icon: Icon.ListChecks,
    keys: ['Mod+A'],
    plan: always(({ pane }) => pane.setState(({ selection, rows }) => ({ selection: selectAll(selection, rows) }))),
  },
  invert: {
    title: 'Invert the selection',
    keys: ['Mod+I'],
    macKeys: ['Mod+Shift+A'],
    plan: always(({ pane }) =>
      pane.setState(({ selection, rows }) => ({ selection: invertSelection(selection, rows) })),
    ),
  },
  copyPath: {
    title: 'Copy path',
    icon: Icon.ClipboardType,
    keys: ['Mod+Shift+C'],
    macKeys: ['Mod+Alt+C'],
    plan: ({ host, folder, rows }) =>
      folder && (() => copyPaths(host, rows.length > 0 ? rows.map(({ key }) => key) : [folder.path])),
  },
} satisfies Record<string, PaneCommand>;
