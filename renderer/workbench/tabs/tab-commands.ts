import {
  ArrowLeft,
  ArrowRight,
  CopyPlus,
  Hash,
  ListX,
  MoveLeft,
  MoveRight,
  PencilLine,
  Plus,
  Undo2,
  X,
} from 'lucide-react';
import { create } from 'zustand';
import { type Command, menuEntry } from '../../platform/commands/commands.ts';
import type { MenuEntry } from '../../platform/ui/menu.ts';
import {
  activeTab,
  addTab,
  hasPanes,
  moveTab,
  showTab,
  stepTab,
  type Tab,
  useTabs,
  type WorkspaceTab,
} from '../layout/tabs.ts';
import { askAndCloseTabs, copyOfTab, reopenClosedTab, useClosedTabs } from '../panes/lifecycle.ts';
import { contributedMenuEntries, tabKindOf } from '../registry/registry.ts';

const group = 'Tabs';
const several = () => useTabs.getState().tabs.length > 1;

export const useRenaming = create<{ tab?: WorkspaceTab }>(() => ({}));

interface TabAction extends Omit<Command, 'group' | 'when' | 'run'> {
  when?(tab: Tab): boolean;
  run(tab: Tab): unknown;
}

/** What can be done to one tab: to the active one by a command, or to any from its menu. */
const TAB_ACTIONS: TabAction[] = [
  {
    id: 'tabs.rename',
    title: 'Rename tab…',
    icon: PencilLine,
    when: hasPanes,
    run: (tab) => hasPanes(tab) && useRenaming.setState({ tab }),
  },
  {
    id: 'tabs.duplicate',
    title: 'Duplicate tab',
    icon: CopyPlus,
    when: hasPanes,
    run: (tab) => addTab(copyOfTab(tab)),
  },
  {
    id: 'tabs.close',
    title: 'Close tab',
    icon: X,
    keys: ['App+W'],
    browserKeys: ['Mod+Shift+X'],
    run: ({ id }) => askAndCloseTabs([id]),
  },
  {
    id: 'tabs.closeOthers',
    title: 'Close other tabs',
    icon: ListX,
    when: several,
    run: (tab) => askAndCloseTabs(useTabs.getState().tabs.flatMap(({ id }) => (id === tab.id ? [] : id))),
  },
];

function commandOf({ when = () => true, run, ...command }: TabAction, tabNow: () => Tab | undefined): Command {
  function withTab<Result>(action: (tab: Tab) => Result) {
    const tab = tabNow();
    return tab && action(tab);
  }
  return { ...command, group, when: () => withTab(when) ?? false, run: () => withTab(run) };
}

const reopenCommand: Command = {
  id: 'tabs.reopen',
  title: 'Reopen closed tab',
  group,
  icon: Undo2,
  macKeys: ['Mod+Shift+T'],
  browserKeys: [],
  when: () => useClosedTabs.getState().closed.length > 0,
  run: reopenClosedTab,
};

export function tabMenu(tab: Tab): MenuEntry[] {
  return [
    ...TAB_ACTIONS.map((action) => menuEntry(commandOf(action, () => tab))),
    menuEntry(reopenCommand),
    'separator',
    ...contributedMenuEntries('tab', tab),
    'separator',
    ...(tabKindOf(tab).menu?.(tab) ?? []),
  ];
}

/** As in a browser, 9 is the last tab. A shell needs a digit with Ctrl, with Alt, and with Ctrl and Shift. */
const numberCommands = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((number): Command => {
  const tab = () => useTabs.getState().tabs.at(number === 9 ? -1 : number - 1);
  return {
    id: `tabs.goTo${number}`,
    title: number === 9 ? 'Go to the last tab' : `Go to tab ${number}`,
    group,
    icon: Hash,
    keys: [`Ctrl+Alt+${number}`],
    macKeys: [`Mod+${number}`],
    when: () => tab() !== undefined,
    run: () => showTab(tab()?.id),
  };
});

export const newTabCommand: Command = {
  id: 'tabs.new',
  title: 'New tab',
  group,
  icon: Plus,
  keys: ['App+T'],
  browserKeys: ['Ctrl+Shift+O'],
  run: () => showTab(undefined),
};

export const tabCommands: Command[] = [
  newTabCommand,
  ...TAB_ACTIONS.map((action) => commandOf(action, activeTab)),
  reopenCommand,
  {
    id: 'tabs.next',
    onRepeat: 'repeat',
    title: 'Next tab',
    group,
    icon: ArrowRight,
    keys: ['Ctrl+Tab', 'Ctrl+PageDown'],
    browserKeys: ['Ctrl+Shift+H'],
    when: several,
    run: () => stepTab(1),
  },
  {
    id: 'tabs.previous',
    onRepeat: 'repeat',
    title: 'Previous tab',
    group,
    icon: ArrowLeft,
    keys: ['Ctrl+Shift+Tab', 'Ctrl+PageUp'],
    browserKeys: ['Ctrl+Shift+G'],
    when: several,
    run: () => stepTab(-1),
  },
  {
    id: 'tabs.moveLeft',
    onRepeat: 'repeat',
    title: 'Move tab left',
    group,
    icon: MoveLeft,
    keys: ['Ctrl+Shift+PageUp'],
    browserKeys: [],
    when: several,
    run: () => moveTab(activeTab()?.id ?? '', -1),
  },
  {
    id: 'tabs.moveRight',
    onRepeat: 'repeat',
    title: 'Move tab right',
    group,
    icon: MoveRight,
    keys: ['Ctrl+Shift+PageDown'],
    browserKeys: [],
    when: several,
    run: () => moveTab(activeTab()?.id ?? '', 1),
  },
  ...numberCommands,
];
