import { AppWindow, ArchiveRestore, SquareArrowOutUpRight, X } from 'lucide-react';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { activeTab, activeWorkspace, useTabs } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import { watchTabDrags } from './drag-out.ts';
import {
  closeWindow,
  type Destination,
  describeWindow,
  followWindows,
  movePaneTo,
  moveTabTo,
  openWindow,
  reportFocus,
  takeOver,
  useWindows,
} from './windows.ts';

const group = 'Window';
const icon = SquareArrowOutUpRight;

const openWindows = () => useWindows.getState().others.filter(({ open }) => open);
const isSplit = () => (activeWorkspace()?.panes.length ?? 0) > 1;
const moveActiveTab = (destination: Destination) => moveTabTo(activeTab()?.id ?? '', destination);
const moveFocusedPane = (destination: Destination) => movePaneTo(activeWorkspace()?.focusId ?? '', destination);

const commands: Command[] = [
  {
    id: 'windows.new',
    title: 'New window',
    group,
    icon: AppWindow,
    macKeys: ['Mod+Alt+N'],
    browserKeys: [],
    onRepeat: 'ignore',
    run: () => openWindow(),
  },
  {
    id: 'windows.moveTab',
    keywords: 'detach tear off pop out',
    title: 'Move tab to a new window',
    group,
    icon,
    when: () => activeTab() !== undefined,
    run: () => moveActiveTab({}),
  },
  {
    id: 'windows.movePane',
    keywords: 'detach tear off pop out',
    title: 'Move pane to a new window',
    group,
    icon,
    when: isSplit,
    run: () => moveFocusedPane({}),
  },
];

/** The last window closes by quitting, and a browser tab only by the browser. */
const closeCommand: Command = {
  id: 'windows.close',
  title: 'Close window',
  group,
  icon: X,
  when: () => openWindows().length > 0,
  run: closeWindow,
};

function useWindowCommands(): Omit<Command, 'id'>[] {
  const others = useWindows((state) => state.others);
  const hasTab = useTabs(activeTab) !== undefined;
  return others.flatMap((window) => {
    const [name, to] = [describeWindow(window), { windowId: window.id }];
    if (!window.open)
      return { title: `Bring back closed window: ${name}`, group, icon: ArchiveRestore, run: () => takeOver(window) };
    return [
      hasDesktop && {
        title: `Go to window: ${name}`,
        group,
        icon: AppWindow,
        run: () => core.call('windows.show', to),
      },
      hasTab && { title: `Move tab to window: ${name}`, group, icon, run: () => moveActiveTab(to) },
      isSplit() && { title: `Move pane to window: ${name}`, group, icon, run: () => moveFocusedPane(to) },
    ].filter((command) => command !== false);
  });
}

function moveEntries(move: (destination: Destination) => Promise<void>) {
  const entry = (label: string, destination: Destination) => ({
    label,
    icon,
    run: () => void move(destination).catch(toastError),
  });
  return [
    entry('Move to a new window', {}),
    ...openWindows().map((window) => entry(`Move to window: ${describeWindow(window)}`, { windowId: window.id })),
  ];
}

/** Several windows, and moving tabs and panes between them. */
export const windowsFeature: Feature = {
  start() {
    reportFocus();
    if (hasDesktop) watchTabDrags();
  },
  onTabsRestored: followWindows,
  commands: hasDesktop ? [...commands, closeCommand] : commands,
  dynamicCommands: { order: 30, useCommands: useWindowCommands },
  menus: {
    tab: ({ id }) => moveEntries((destination) => moveTabTo(id, destination)),
    pane: ({ id }) => moveEntries((destination) => movePaneTo(id, destination)),
  },
};
