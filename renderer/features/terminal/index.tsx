import { Laptop } from 'lucide-react';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import { showsTerminals } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import statusBar from '../../workbench/status-bar/status-bar.module.css';
import { labelOf } from '../hosts/labels.ts';
import { confirmCloseTab } from './confirm-close.ts';
import { CommandButton, TerminalBadges, TerminalControls } from './tab-controls.tsx';
import { terminalCommand } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';

/** A browser reserves Ctrl+W, so a user who means to erase a word would close the page and end every shell. */
function askBeforeLeaving(event: BeforeUnloadEvent): void {
  const terminals = Object.values(useTerminals.getState());
  if (terminals.some((terminal) => terminal?.shell.status === 'running')) event.preventDefault();
}

/** Terminals, in host tabs and in local shell tabs. */
export const terminalFeature: Feature = {
  start() {
    if (!hasDesktop) window.addEventListener('beforeunload', askBeforeLeaving);
  },
  commands: Object.values(terminalCommand),
  tabKinds: {
    local: {
      View: deferredComponent(() => import('./local-view.tsx'), 'LocalView'),
      useTitle: (tab) => ({ label: labelOf(tab) }),
      Icon: () => <Laptop size={14} />,
      Badges: TerminalBadges,
      Toolbar: TerminalControls,
      confirmClose: confirmCloseTab,
    },
  },
  tabStripButtons: [() => <CommandButton command={terminalCommand.local} />],
  statusBarItems: [
    { when: (tab) => tab.kind === 'local', Item: () => <span className={statusBar.item}>This computer</span> },
    { when: showsTerminals, Item: deferredComponent(() => import('./terminal-status.tsx'), 'TerminalStatus') },
  ],
  dialogs: [deferredComponent(() => import('./broadcast-dialog.tsx'), 'BroadcastDialog')],
  settings: [
    { title: 'Terminal', order: 20, Rows: lazyComponent(() => import('./terminal-settings.tsx'), 'TerminalSettings') },
  ],
};
