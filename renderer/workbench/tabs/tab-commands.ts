import { ArrowLeft, ArrowRight, MoveLeft, MoveRight, Plus, X } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { activeTab, closeTab, moveTab, showTab, stepTab, useTabs } from '../layout/tabs.ts';
import { tabKindOf } from '../registry/registry.ts';

const group = 'Tabs';
const several = () => useTabs.getState().tabs.length > 1;

/** Closes a tab at the user's request, after any confirmation that its kind requires. */
export async function askAndCloseTab(id: string): Promise<void> {
  const tab = useTabs.getState().tabs.find((other) => other.id === id);
  const confirmation = tab && tabKindOf(tab).confirmClose?.(tab);
  if (!confirmation || (await confirmation)) closeTab(id);
}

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
    onRepeat: 'repeat',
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
    onRepeat: 'repeat',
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
];
