/** The commands that make, change, copy and delete files. */
import * as Icon from 'lucide-react';
import { toast } from '../../../platform/ui/feedback/toasts.ts';
import { downloadTo, duplicate, paste, putOnClipboard, send, useClipboard } from '../copying.ts';
import { openDialog } from '../dialogs/dialogs.ts';
import { deletePermanently, remove } from '../file-operations.ts';
import { fileHandlers } from '../handlers.ts';
import { labelOf } from '../model/rows.ts';
import { otherPane, transferTargetOf } from '../open-panes.ts';
import { locationOf, type Pane } from '../pane.ts';
import { type CommandContext, type PaneCommand, scope } from './pane-command.ts';

const onRows =
  (run: (context: CommandContext) => unknown): PaneCommand['plan'] =>
  (context) =>
    context.rows.length > 0 && (() => run(context));

const toOtherPane =
  (move: boolean, targetOf: (pane: Pane) => Pane | undefined = otherPane): PaneCommand['plan'] =>
  (context) => {
    const target = targetOf(context.pane);
    const to = target && locationOf(target);
    return to && context.rows.length > 0 && (() => send(context, to, move));
  };

const toChosenFolder = onRows(({ host, rows }) => downloadTo(host, rows));

const creating =
  (what: 'file' | 'folder' | 'link'): PaneCommand['plan'] =>
  ({ pane, folder, row }) =>
    locationOf(pane) &&
    (what !== 'link' || folder?.canLink) &&
    (() => openDialog({ kind: 'new', pane, what, target: row && (row.entry.label ?? row.entry.name) }));

const editing =
  (where: 'tab' | 'split' | 'external'): PaneCommand['plan'] =>
  ({ pane, host, row }) =>
    row &&
    !row.opens &&
    (() =>
      fileHandlers.openFile?.(
        { host, path: row.key, name: labelOf(row) },
        where === 'external',
        where === 'split' ? pane.id : undefined,
      ));

export const editCommands = {
  newFolder: {
    title: 'New folder…',
    keywords: 'mkdir directory create',
    icon: Icon.FolderPlus,
    keys: ['F7'],
    macKeys: ['F7', 'Mod+Shift+N'],
    plan: creating('folder'),
  },
  newFile: {
    title: 'New file…',
    keywords: 'touch create',
    icon: Icon.FilePlus,
    keys: ['Shift+F4'],
    plan: creating('file'),
  },
  newLink: {
    title: 'New link…',
    keywords: 'symlink symbolic ln',
    icon: Icon.Link,
    keys: ['Shift+F7'],
    macKeys: ['Mod+Shift+L'],
    plan: creating('link'),
  },
  edit: { title: 'Edit in Hawser', icon: Icon.FilePenLine, keys: ['F4'], plan: editing('tab') },
  editBeside: { title: 'Edit beside this pane', icon: Icon.PanelRight, plan: editing('split') },
  editOutside: {
    title: 'Edit in your own editor',
    icon: Icon.SquareArrowOutUpRight,
    keys: ['Shift+Enter'],
    onRepeat: 'ignore',
    scope,
    plan: editing('external'),
  },
  rename: {
    title: 'Rename',
    keywords: 'mv',
    icon: Icon.PencilLine,
    keys: ['F2'],
    plan: ({ pane, row }) => row && (() => pane.setState({ renaming: row.key })),
  },
  copyAcross: {
    title: 'Copy to the other pane',
    keywords: 'upload download transfer send put get',
    icon: Icon.ArrowRightLeft,
    keys: ['F5'],
    onRepeat: 'ignore',
    plan: toOtherPane(false),
  },
  moveAcross: {
    title: 'Move to the other pane',
    icon: Icon.FolderOutput,
    keys: ['F6'],
    onRepeat: 'ignore',
    plan: toOtherPane(true),
  },
  upload: {
    title: 'Upload',
    keywords: 'put send transfer',
    icon: Icon.Upload,
    onRepeat: 'ignore',
    plan: (context) => context.host === undefined && toOtherPane(false, transferTargetOf)(context),
  },
  downloadAcross: {
    title: 'Download',
    keywords: 'get fetch transfer',
    icon: Icon.Download,
    onRepeat: 'ignore',
    plan(context) {
      if (context.host === undefined) return false;
      return (transferTargetOf(context.pane) ? toOtherPane(false, transferTargetOf) : toChosenFolder)(context);
    },
  },
  download: {
    title: 'Download to…',
    keywords: 'get save as',
    icon: Icon.Download,
    keys: ['Mod+S'],
    plan: toChosenFolder,
  },
  cut: {
    title: 'Cut',
    icon: Icon.Scissors,
    keys: ['Mod+X'],
    scope,
    plan: onRows(({ host, rows }) => putOnClipboard(host, rows, true)),
  },
  copy: {
    title: 'Copy',
    icon: Icon.Copy,
    keys: ['Mod+C'],
    scope,
    plan: onRows(({ host, rows }) => putOnClipboard(host, rows, false)),
  },
  paste: {
    title: 'Paste',
    icon: Icon.ClipboardPaste,
    keys: ['Mod+V'],
    onRepeat: 'ignore',
    plan({ pane }) {
      const to = locationOf(pane);
      return to && useClipboard.getState().rows.length > 0 && (() => paste(to));
    },
  },
  duplicate: { title: 'Duplicate', icon: Icon.CopyPlus, keys: ['Mod+D'], onRepeat: 'ignore', plan: onRows(duplicate) },
  access: {
    title: 'Permissions and owner…',
    keywords: 'chmod chown chgrp mode properties executable',
    icon: Icon.LockKeyhole,
    keys: ['Alt+Enter'],
    macKeys: ['Mod+I'],
    plan: onRows(({ pane, rows }) => {
      const changeable = rows.filter((row) => row.entry.kind !== 'link');
      if (changeable.length > 0) openDialog({ kind: 'access', pane, rows: changeable });
      else toast('A link has no permissions of its own. Change what it leads to instead.');
    }),
  },
  remove: {
    title: 'Delete',
    keywords: 'remove rm trash',
    icon: Icon.Trash2,
    keys: ['Delete', 'F8'],
    macKeys: ['Mod+Backspace', 'Delete', 'F8'],
    onRepeat: 'ignore',
    scope,
    plan: onRows(({ pane, rows }) => remove(pane, rows)),
  },
  deleteForGood: {
    title: 'Delete for good…',
    keywords: 'remove rm permanently',
    icon: Icon.CircleX,
    keys: ['Shift+Delete', 'Shift+F8'],
    macKeys: ['Mod+Alt+Backspace', 'Shift+F8'],
    scope,
    plan: onRows(({ pane, rows }) => deletePermanently(pane, rows)),
  },
} satisfies Record<string, PaneCommand>;
