import { SquareTerminal } from 'lucide-react';
import { hostOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import { newPane } from '../../workbench/layout/panes.ts';
import { hasPanes } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import statusBar from '../../workbench/status-bar/status-bar.module.css';
import { currentHostOf } from '../hosts/host-panes.ts';
import { onKeptPaneClosed } from '../kept-shells/closing.ts';
import { confirmCloseTerminals } from './confirm-close.ts';
import { currentTerminalPane } from './registry.ts';
import { CommandButton, TerminalActions } from './tab-controls.tsx';
import { terminalCommand } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';

/** A browser reserves Ctrl+W, so a user who means to erase a word would close the page. */
function askBeforeLeaving(event: BeforeUnloadEvent): void {
  const terminals = Object.values(useTerminals.getState());
  if (terminals.some((terminal) => terminal?.shell.status === 'running')) event.preventDefault();
}

export const terminalFeature: Feature = {
  start() {
    if (!hasDesktop) window.addEventListener('beforeunload', askBeforeLeaving);
  },
  commands: Object.values(terminalCommand),
  paneKinds: [
    {
      kind: 'terminal',
      noun: 'terminal',
      icon: SquareTerminal,
      View: deferredComponent(() => import('./terminal-pane.tsx'), 'TerminalPane'),
      Detail: deferredComponent(() => import('./terminal-detail.tsx'), 'TerminalDetail'),
      Actions: TerminalActions,
      create: (place) => newPane('terminal', { ...place, host: hostOfSite(place.host) }),
      confirmClose: confirmCloseTerminals,
      onClosed(pane) {
        core.call('terminals.close', { id: pane.id }).catch(toastError);
        onKeptPaneClosed(pane);
      },
    },
  ],
  tabStripButtons: [() => <CommandButton command={terminalCommand.local} />],
  statusBarItems: [
    {
      when: (tab) => hasPanes(tab) && currentHostOf(tab) === undefined,
      Item: () => <span className={statusBar.item}>This computer</span>,
    },
    {
      when: (tab) => hasPanes(tab) && currentTerminalPane(tab) !== undefined,
      Item: deferredComponent(() => import('./terminal-status.tsx'), 'TerminalStatus'),
    },
  ],
  dialogs: [deferredComponent(() => import('./broadcast-dialog.tsx'), 'BroadcastDialog')],
  settings: [
    { title: 'Terminal', order: 20, Rows: lazyComponent(() => import('./terminal-settings.tsx'), 'TerminalSettings') },
  ],
};
