import { ArrowLeft, ArrowRight, FolderOpen, MoveLeft, MoveRight, Plus, Rows2, SquareTerminal, X } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { askAndCloseTab } from '../../features/terminal/confirm-close.ts';
import { activeHostTab, activeTab, changeTab, moveTab, showTab, stepTab, useTabs } from '../layout/tabs.ts';

export const VIEWS = [
  { id: 'terminal', label: 'Terminal', title: 'Show the terminal', icon: SquareTerminal, key: 'App+L' },
  { id: 'files', label: 'Files', title: 'Show the files', icon: FolderOpen, key: 'App+E' },
  { id: 'both', label: 'Both', title: 'Show files and terminal', icon: Rows2, key: 'App+B' },
] as const;

const group = 'Tabs';
const several = () => useTabs.getState().tabs.length > 1;

export const newTabCommand: Command = {
  id: 'tabs.new',
  title: 'New tab',
  group,
  icon: Plus,
  keys: ['App+T'],
  browserKeys: ['App+O'],
  run: () => showTab(undefined),
};

export const closeCommand: Command = {
  id: 'tabs.close',
  title: 'Close tab',
  group,
  icon: X,
  keys: ['App+W'],
  browserKeys: ['Mod+Shift+X'],
  when: () => activeTab() !== undefined,
  run: () => askAndCloseTab(activeTab()?.id ?? ''),
};

export const tabCommands: Command[] = [
  newTabCommand,
  closeCommand,
  {
    id: 'tabs.next',
    again: 'repeat',
    title: 'Next tab',
    group,
    icon: ArrowRight,
    keys: ['Ctrl+Tab', 'Ctrl+PageDown'],
    browserKeys: ['Mod+Shift+H'],
    when: several,
    run: () => stepTab(1),
  },
  {
    id: 'tabs.previous',
    again: 'repeat',
    title: 'Previous tab',
    group,
    icon: ArrowLeft,
    keys: ['Ctrl+Shift+Tab', 'Ctrl+PageUp'],
    browserKeys: ['Mod+Shift+G'],
    when: several,
    run: () => stepTab(-1),
  },
  {
    id: 'tabs.moveLeft',
    again: 'repeat',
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
    again: 'repeat',
    title: 'Move tab right',
    group,
    icon: MoveRight,
    keys: ['Ctrl+Shift+PageDown'],
    browserKeys: [],
    when: several,
    run: () => moveTab(activeTab()?.id ?? '', 1),
  },
  ...VIEWS.map(({ id: view, title, icon, key }) => ({
    id: `view.${view}`,
    title,
    group: 'View',
    icon,
    keys: [key],
    when: () => activeHostTab() !== undefined,
    run: () => changeTab(activeHostTab()?.id ?? '', { view }),
  })),
];
