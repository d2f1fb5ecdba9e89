import { AppWindow, ArrowLeftRight, Columns2, Maximize2, Minimize2, Rows2, SquareArrowRight, X } from 'lucide-react';
import { type Command, menuEntry } from '../../platform/commands/commands.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import type { MenuEntry } from '../../platform/ui/menu.ts';
import {
  addPanes,
  focusedPane,
  focusPane,
  movePanes,
  movePaneToNewTab,
  shownPanes,
  swapPanes,
} from '../layout/panes.ts';
import { activeWorkspace, changeTab, type Pane, type WorkspaceTab, workspaceTabs } from '../layout/tabs.ts';
import { contributedMenuEntries, contributions, type Feature, paneKindOf, tabKindOf } from '../registry/registry.ts';
import { askAndClosePane } from './lifecycle.ts';

/** Below this size in pixels, each half would be too small for its header and a few lines. */
const MIN_TO_SPLIT = { width: 320, height: 150 };

interface PaneCommand extends Omit<Command, 'group' | 'when' | 'run'> {
  when?(pane: Pane, tab: WorkspaceTab): boolean;
  run(pane: Pane, tab: WorkspaceTab): unknown;
}

/** Makes a command that acts on the focused pane. */
function onPane({ when = () => true, run, ...command }: PaneCommand): Command {
  function withFocused<Result>(action: (pane: Pane, tab: WorkspaceTab) => Result) {
    const found = focusedPane();
    return found && action(found.pane, found.tab);
  }
  return { ...command, group: 'Panes', when: () => withFocused(when) ?? false, run: () => withFocused(run) };
}

const hasOthers = (_: Pane, tab: WorkspaceTab) => shownPanes(tab).length > 1;

function paneAfter(pane: Pane, tab: WorkspaceTab): Pane {
  const all = shownPanes(tab);
  return all.at((all.indexOf(pane) + 1) % all.length) ?? pane;
}

/** Opens a pane beside `pane`, on the same host and in its current folder. Without a `side`, its longer side is split. */
function splitPane(pane: Pane, tab: WorkspaceTab, kind: string, side?: 'right' | 'bottom'): void {
  const size = document.querySelector(`[data-pane-id="${pane.id}"]`)?.getBoundingClientRect();
  const chosen = side ?? (size && size.height > size.width / 1.5 ? 'bottom' : 'right');
  const length = chosen === 'right' ? 'width' : 'height';
  if (size && size[length] < MIN_TO_SPLIT[length]) toast('This pane is too small to be split that way.');
  else {
    const { host, label, folder } = pane;
    const added = paneKindOf({ kind }).create?.({ host, label, folder });
    if (added) addPanes(tab, [added], { id: pane.id, side: chosen });
  }
}

/** A pane that shows one file, such as an editor, is split into the first kind that needs none. */
function kindForSplit(pane: Pane): string {
  return [paneKindOf(pane), ...contributions('paneKinds')].find(({ create }) => create)?.kind ?? pane.kind;
}

export const paneCommand = {
  // The ids of these two are stored with the user's shortcuts, so they cannot be renamed.
  splitRight: onPane({
    id: 'terminal.splitRight',
    title: 'Split right',
    icon: Columns2,
    keys: ['App+S'],
    macKeys: ['Mod+\\'],
    run: (pane, tab) => splitPane(pane, tab, kindForSplit(pane), 'right'),
  }),
  splitDown: onPane({
    id: 'terminal.splitDown',
    title: 'Split down',
    icon: Rows2,
    keys: ['App+Y'],
    macKeys: ['Mod+Shift+D'],
    run: (pane, tab) => splitPane(pane, tab, kindForSplit(pane), 'bottom'),
  }),
  maximise: onPane({
    id: 'panes.maximise',
    title: 'Maximise or restore the pane',
    keywords: 'maximize zoom',
    icon: Maximize2,
    keys: ['Mod+Shift+Enter'],
    when: hasOthers,
    run: (_, tab) => changeTab(tab.id, { maximised: !tab.maximised || undefined }),
  }),
  next: onPane({
    id: 'panes.next',
    title: 'Next pane',
    icon: SquareArrowRight,
    when: hasOthers,
    run: (pane, tab) => focusPane(paneAfter(pane, tab).id),
  }),
  swap: onPane({
    id: 'panes.swap',
    title: 'Swap with the next pane',
    icon: ArrowLeftRight,
    when: hasOthers,
    run: (pane, tab) => swapPanes(tab, pane.id, paneAfter(pane, tab).id),
  }),
  toNewTab: onPane({
    id: 'panes.toNewTab',
    title: 'Move pane to a new tab',
    icon: AppWindow,
    when: (_, tab) => tab.panes.length > 1,
    run: (pane) => movePaneToNewTab(pane.id),
  }),
  close: onPane({ id: 'panes.close', title: 'Close pane', icon: X, run: askAndClosePane }),
} satisfies Record<string, Command>;

/** For each kind of pane that needs no file, a command that opens one beside the focused pane. */
function newPaneCommands(): Command[] {
  return contributions('paneKinds')
    .filter(({ create }) => create)
    .map(({ kind, noun, icon }) =>
      onPane({
        id: `panes.new.${kind}`,
        title: `New ${noun} beside this pane`,
        icon,
        run: (pane, tab) => splitPane(pane, tab, kind),
      }),
    );
}

export function splitMenu(): MenuEntry[] {
  return [
    ...[paneCommand.splitRight, paneCommand.splitDown].map(menuEntry),
    'separator',
    ...newPaneCommands().map(menuEntry),
  ];
}

/** Moves the focused pane to each of the other tabs. */
function moveToTabCommands(): Omit<Command, 'id'>[] {
  const from = activeWorkspace();
  if (!from || from.suspended) return [];
  return workspaceTabs()
    .filter((tab) => tab !== from && !tab.suspended)
    .map((tab) => ({
      title: `Move pane to the tab ${tabKindOf(tab).labelOf(tab)}`,
      group: 'Panes',
      icon: AppWindow,
      run: () => movePanes(from, [from.focusId], { id: tab.focusId, side: 'right' }),
    }));
}

/** The menu of the focused pane's header. */
export function paneMenu(pane: Pane, tab: WorkspaceTab): MenuEntry[] {
  const { maximise, swap, toNewTab, close } = paneCommand;
  return [
    ...splitMenu(),
    'separator',
    { ...menuEntry(maximise), ...(tab.maximised ? { label: 'Restore', icon: Minimize2 } : { label: 'Maximise' }) },
    ...[swap, toNewTab].map(menuEntry),
    ...contributedMenuEntries('pane', pane),
    'separator',
    menuEntry(close),
  ];
}

export const paneCommands: Feature = {
  get commands() {
    return [...Object.values(paneCommand), ...newPaneCommands()];
  },
  dynamicCommands: { order: 80, useCommands: moveToTabCommands },
};
