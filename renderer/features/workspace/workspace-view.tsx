import { History } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState } from '../../platform/ui/feedback/states.tsx';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { useLatch } from '../../platform/ui/use-latch.ts';
import { changeTab, useTabs, type WorkspaceTab, workspaceTabs } from '../../workbench/layout/tabs.ts';
import { closeTab } from '../../workbench/panes/lifecycle.ts';
import { PaneGrid } from '../../workbench/panes/pane-grid.tsx';
import { useConnections } from '../connections/connections.ts';
import { requiredHostsOf, soleHostOf } from '../hosts/host-panes.ts';
import { labelOf } from '../hosts/labels.ts';
import { setView, viewOf } from '../hosts/open-tabs.ts';
import { loadTerminal } from '../terminal/use-terminal.ts';
import { ConnectionPage, HostBanners } from './connection-states.tsx';
import { useFollowShell, useRefreshAfterCommands } from './follow-shell.ts';
import { HostPane } from './host-pane.tsx';
import { useLease } from './leases.ts';
import styles from './workspace.module.css';

const PracticeGuide = lazyComponent(() => import('../practice/practice-guide.tsx'), 'PracticeGuide');

/** A tab with one host shows the state of its connection once. With several, each pane shows that of its own host. */
function LiveView({ tab, active }: { tab: WorkspaceTab; active: boolean }) {
  const hostId = soleHostOf(tab);
  const { held, wasConnected } = useLease(tab.id, hostId);
  const hasStarted = tab.panes.some(({ started }) => started);
  const view = viewOf(tab);
  // Load xterm during the login. If that fails, the terminal pane reports it.
  useEffect(() => void (view !== 'files' && loadTerminal().catch(() => {})), [view]);
  // The file panes need a session channel too, which a host without a shell may refuse, so they open only on request.
  const noShell = useConnections((connections) => connections[hostId ?? '']?.noShell ?? false);
  const hidesFiles = held && noShell && view === 'both' && !hasStarted;
  const showsPanes = useLatch(hostId === undefined || hasStarted || (wasConnected === true && !hidesFiles));
  useEffect(() => {
    if (hidesFiles && !showsPanes) setView(tab, 'terminal');
  }, [hidesFiles, showsPanes, tab]);
  useFollowShell(tab, active);
  useRefreshAfterCommands(tab);

  if (!showsPanes && hostId !== undefined) {
    return (
      <div className={styles.page}>
        <ConnectionPage tabId={tab.id} hostId={hostId} onCancel={() => closeTab(tab.id)} />
      </div>
    );
  }
  return (
    <>
      <div className={styles.notices}>
        {hostId !== undefined && hasStarted && <HostBanners key={hostId} tab={tab} hostId={hostId} />}
        {hostId === PRACTICE_HOST_ID && <PracticeGuide />}
      </div>
      <PaneGrid tab={tab} active={active} Card={HostPane} />
    </>
  );
}

const waitsToConnect = (tab: WorkspaceTab) => tab.suspended && requiredHostsOf(tab).length > 0;
const resume = ({ id }: WorkspaceTab) => changeTab(id, { suspended: undefined });

/**
 * A restored tab does not connect by itself, since a login may ask for a code or run a ProxyCommand or RemoteCommand.
 */
function SuspendedPage({ tab, active }: { tab: WorkspaceTab; active: boolean }) {
  const waiting = workspaceTabs(useTabs()).filter(waitsToConnect);
  const connect = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (active && mayTakeFocus()) connect.current?.focus();
  }, [active]);
  const actions = (
    <>
      <Button ref={connect} variant="primary" onPress={() => resume(tab)}>
        Connect
      </Button>
      {waiting.length > 1 && <Button onPress={() => waiting.forEach(resume)}>Connect all tabs</Button>}
      <Button onPress={() => closeTab(tab.id)}>Close tab</Button>
    </>
  );
  return (
    <div className={styles.page}>
      <EmptyState icon={History} title={`${labelOf(tab)} was open last time`} actions={actions}>
        Its panes and folders are kept. Hawser logs in when you say so.
      </EmptyState>
    </div>
  );
}

export function WorkspaceView({ tab, active }: { tab: WorkspaceTab; active: boolean }) {
  return waitsToConnect(tab) ? <SuspendedPage tab={tab} active={active} /> : <LiveView tab={tab} active={active} />;
}
