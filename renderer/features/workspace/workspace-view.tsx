import { History } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import { Group, type GroupImperativeHandle, type Layout, Panel } from 'react-resizable-panels';
import { PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { SplitHandle } from '../../platform/ui/split.tsx';
import { useLatch } from '../../platform/ui/use-latch.ts';
import { changeTab, closeTab, type HostTab, isSuspended, useTabs, type View } from '../../workbench/layout/tabs.ts';
import { useConnectionLease, useConnectionState, useConnections } from '../connections/connections.ts';
import { labelOf } from '../hosts/labels.ts';
import { TerminalArea } from '../../workbench/panes/pane-grid.tsx';
import { loadTerminal } from '../terminal/use-terminal.ts';
import { AddressChangedBanner, ConnectionBanner, ConnectionPage } from './connection-states.tsx';
import { useFollowShell } from './follow-shell.ts';
import styles from './workspace.module.css';

const FilePanes = lazyComponent(() => import('../files/file-panes.tsx'), 'FilePanes');
const PracticeGuide = lazyComponent(() => import('../practice/practice-guide.tsx'), 'PracticeGuide');
const NoShell = lazyComponent(() => import('../tunnels/no-shell.tsx'), 'NoShell');

/** The default height of the file panes, in percent. */
const DEFAULT_FILES_SHARE = 58;

/**
 * Files above, terminals below. Each is mounted when it is first shown, and stays mounted at zero height while hidden.
 */
function Workspace({ tab, active, noShell }: { tab: HostTab; active: boolean; noShell: boolean }) {
  const group = useRef<GroupImperativeHandle>(null);
  const filesShare = useRef(tab.filesShare ?? DEFAULT_FILES_SHARE);
  const files = tab.view !== 'terminal';
  const terminal = tab.view !== 'files';
  const filesStarted = useLatch(files);
  const terminalStarted = useLatch(terminal);
  const [firstLayout] = useState(() => layoutFor(tab.view, filesShare.current));
  useEffect(() => void group.current?.setLayout(layoutFor(tab.view, filesShare.current)), [tab.view]);
  useFollowShell(tab, active);

  function onLayoutChanged({ files: share = 0 }: Layout) {
    const view = share === 0 ? 'terminal' : share === 100 ? 'files' : 'both';
    const moved = view === 'both' && share !== filesShare.current;
    if (moved) filesShare.current = share;
    if (moved || view !== tab.view) changeTab(tab.id, { view, filesShare: filesShare.current });
  }

  return (
    <Group
      orientation="vertical"
      groupRef={group}
      defaultLayout={firstLayout}
      disabled={!active || tab.view !== 'both'}
      onLayoutChanged={onLayoutChanged}
      className={styles.workspace}
      data-view={tab.view}
    >
      <Panel id="files" collapsible minSize={110}>
        <div className={styles.layer} inert={!files}>
          {filesStarted && <FilePanes tab={tab} active={active && files} />}
        </div>
      </Panel>
      <SplitHandle label="Resize files and terminal" />
      <Panel id="terminal" collapsible minSize={70}>
        <div className={styles.layer} inert={!terminal}>
          {terminalStarted &&
            (noShell ? <NoShell hostId={tab.hostId} /> : <TerminalArea tab={tab} showing={active && terminal} />)}
        </div>
      </Panel>
    </Group>
  );
}

function layoutFor(view: View, filesShare: number): Layout {
  const files = { terminal: 0, both: filesShare, files: 100 }[view];
  return { files, terminal: 100 - files };
}

function LiveView({ tab, active }: { tab: HostTab; active: boolean }) {
  // Load xterm during the login. If that fails, the terminal pane reports it.
  useEffect(() => void (tab.view !== 'files' && loadTerminal().catch(() => {})), [tab.view]);
  const { held, failure, tryAgain } = useConnectionLease(tab.hostId);
  const state = useConnectionState(tab.hostId);
  const noShell = useConnections((connections) => connections[tab.hostId]?.noShell ?? false);
  // The file panes need a session channel too, which such a host may refuse, so they open only on request.
  const hidesFiles = held && noShell && tab.view === 'both';
  const hasShells = useLatch(tab.view !== 'files' && !noShell);
  const started = useLatch(held && state.status === 'connected' && !hidesFiles);
  useEffect(() => {
    if (hidesFiles && !started) changeTab(tab.id, { view: 'terminal' });
  }, [hidesFiles, started, tab.id]);
  // A tab that has already connected keeps its panes and shells, and shows the failure as a toast.
  useEffect(() => void (failure && started && toast(failure, { tone: 'warning' })), [failure, started]);
  if (failure && !started)
    return (
      <FailedState title="This host cannot be opened" onRetry={tryAgain}>
        {failure}
      </FailedState>
    );
  if (!held) return <LoadingState label="Reading the settings…" />;
  if (!started) return <ConnectionPage hostId={tab.hostId} state={state} onCancel={() => closeTab(tab.id)} />;
  return (
    <>
      <ConnectionBanner hostId={tab.hostId} state={state} />
      <AddressChangedBanner hostId={tab.hostId} hasShells={hasShells} />
      {tab.hostId === PRACTICE_HOST_ID && <PracticeGuide />}
      <Workspace tab={tab} active={active} noShell={noShell} />
    </>
  );
}

const resume = ({ id }: HostTab) => changeTab(id, { suspended: false, restored: false });

/**
 * A restored tab does not connect by itself, since a login may ask for a code or run a ProxyCommand or RemoteCommand.
 */
function SuspendedPage({ tab, active }: { tab: HostTab; active: boolean }) {
  const suspended = useTabs(({ tabs }) => tabs).filter(isSuspended);
  const connect = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (active && mayTakeFocus()) connect.current?.focus();
  }, [active]);
  const actions = (
    <>
      <Button ref={connect} variant="primary" onPress={() => resume(tab)}>
        Connect
      </Button>
      {suspended.length > 1 && <Button onPress={() => suspended.forEach(resume)}>Connect all tabs</Button>}
      <Button onPress={() => closeTab(tab.id)}>Close tab</Button>
    </>
  );
  return (
    <EmptyState icon={History} title={`${labelOf(tab)} was open last time`} actions={actions}>
      Its layout is kept. Hawser logs in when you say so, and starts new shells.
    </EmptyState>
  );
}

export function HostView({ tab, active }: { tab: HostTab; active: boolean }) {
  return tab.suspended ? <SuspendedPage tab={tab} active={active} /> : <LiveView tab={tab} active={active} />;
}
