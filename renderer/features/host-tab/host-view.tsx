import { useEffect, useRef, useState } from 'react';
import { Group, type GroupImperativeHandle, type Layout, Panel } from 'react-resizable-panels';
import { PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { later } from '../../platform/ui/lazy.tsx';
import { SplitHandle } from '../../platform/ui/split.tsx';
import { FailedState, LoadingState } from '../../platform/ui/states.tsx';
import { toast } from '../../platform/ui/toasts.ts';
import { useEver } from '../../platform/ui/use-ever.ts';
import { changeTab, closeTab, type HostTab, type View } from '../../workbench/layout/tabs.ts';
import { useHold, useLinkState, useLinks } from '../connections/connections.ts';
import { TerminalArea } from '../terminal/terminal-area.tsx';
import { loadTerminal } from '../terminal/use-terminal.ts';
import { LinkBar, LinkPage, MovedBar } from './connection-states.tsx';
import { useFollowing } from './follow-shell.ts';
import styles from './host-tab.module.css';
import { AsleepPage } from './suspended-page.tsx';

const FilePanes = later(() => import('../files/file-panes.tsx'), 'FilePanes');
const PracticeGuide = later(() => import('../practice/practice-guide.tsx'), 'PracticeGuide');
const NoShell = later(() => import('../tunnels/no-shell.tsx'), 'NoShell');

/** In percent of the height. */
const USUAL_FILES_SHARE = 58;

/** Files above, terminal below. Each starts when it first shows, and then lives on at no height while it is hidden. */
function Workspace({ tab, active, noShell }: { tab: HostTab; active: boolean; noShell: boolean }) {
  const group = useRef<GroupImperativeHandle>(null);
  const filesShare = useRef(tab.filesShare ?? USUAL_FILES_SHARE);
  const files = tab.view !== 'terminal';
  const terminal = tab.view !== 'files';
  const filesStarted = useEver(files);
  const terminalStarted = useEver(terminal);
  const [firstLayout] = useState(() => layoutFor(tab.view, filesShare.current));
  useEffect(() => void group.current?.setLayout(layoutFor(tab.view, filesShare.current)), [tab.view]);
  useFollowing(tab, active);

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

function AwakeView({ tab, active }: { tab: HostTab; active: boolean }) {
  // It loads while the login is under way. The pane reports a failure.
  useEffect(() => void (tab.view !== 'files' && loadTerminal().catch(() => {})), [tab.view]);
  const { held, failure, again } = useHold(tab.hostId);
  const state = useLinkState(tab.hostId);
  const noShell = useLinks((links) => links[tab.hostId]?.noShell ?? false);
  // The files would take a session too, which such a host may not allow. They wait until they are asked for.
  const hidesFiles = held && noShell && tab.view === 'both';
  const hasShells = useEver(tab.view !== 'files' && !noShell);
  const started = useEver(held && state.status === 'connected' && !hidesFiles);
  useEffect(() => {
    if (hidesFiles && !started) changeTab(tab.id, { view: 'terminal' });
  }, [hidesFiles, started, tab.id]);
  // A tab that is at work keeps its panes and shells.
  useEffect(() => void (failure && started && toast(failure, { tone: 'warning' })), [failure, started]);
  if (failure && !started)
    return (
      <FailedState title="This host cannot be opened" again={again}>
        {failure}
      </FailedState>
    );
  if (!held) return <LoadingState label="Reading the settings…" />;
  if (!started) return <LinkPage hostId={tab.hostId} state={state} onCancel={() => closeTab(tab.id)} />;
  return (
    <>
      <LinkBar hostId={tab.hostId} state={state} />
      <MovedBar hostId={tab.hostId} hasShells={hasShells} />
      {tab.hostId === PRACTICE_HOST_ID && <PracticeGuide />}
      <Workspace tab={tab} active={active} noShell={noShell} />
    </>
  );
}

export function HostView({ tab, active }: { tab: HostTab; active: boolean }) {
  return tab.asleep ? <AsleepPage tab={tab} active={active} /> : <AwakeView tab={tab} active={active} />;
}
