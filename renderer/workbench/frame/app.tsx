import { useEffect, useLayoutEffect, useRef } from 'react';
import { Group, Panel } from 'react-resizable-panels';
import { useDetails } from '../../features/connections/connections.ts';
import { StartScreen } from '../../features/start/start-screen.tsx';
import { TransferDrawer } from '../../features/transfers/drawer.tsx';
import { mayTakeFocus } from '../../platform/ui/focus-guards.ts';
import { ahead, later, loadAhead } from '../../platform/ui/lazy.tsx';
import { SplitHandle } from '../../platform/ui/split.tsx';
import { TabStrip, useTabLabel } from '../tabs/tab-strip.tsx';
import { type Tab, useTabs } from '../layout/tabs.ts';
import styles from './app.module.css';
import { Boundary } from './error-boundary.tsx';
import { focusContent, lastWorkplaceIn } from '../focus/focus.ts';
import { Sidebar } from '../sidebar/sidebar.tsx';
import { StatusBar } from '../status-bar/status-bar.tsx';
import { tools } from './tools.ts';

const EditorTab = later(() => import('../../features/editor/editor-tab.tsx'), 'EditorTab');
const HostView = ahead(() => import('../../features/host-tab/host-view.tsx'), 'HostView');
const LocalView = ahead(() => import('../../features/terminal/local-view.tsx'), 'LocalView');
const DetailsPanel = ahead(() => import('../../features/connections/details-panel.tsx'), 'DetailsPanel');
const EditsBar = ahead(() => import('../../features/editor/edits-bar.tsx'), 'EditsBar');
const Overlays = ahead(() => import('./overlays.tsx'), 'Overlays');

/** A tab that comes to the front gets the focus. Its terminal, its editor or a field of its own may have taken it. */
function useFocusOnShow({ kind }: Tab, active: boolean) {
  const panel = useRef<HTMLDivElement>(null);
  const left = useRef<HTMLElement>(undefined);
  // Read before the terminal takes the focus: keys that are meant for a file list must not reach a shell.
  useLayoutEffect(() => {
    left.current = active && panel.current ? lastWorkplaceIn(panel.current) : undefined;
  }, [active]);
  useEffect(() => {
    if (!active || !mayTakeFocus()) return;
    if (left.current?.role === 'grid') left.current.focus({ preventScroll: true });
    else if (kind === 'tool' && !panel.current?.contains(document.activeElement)) focusContent();
  }, [active, kind]);
  return panel;
}

function TabPanel({ tab, active }: { tab: Tab; active: boolean }) {
  const tool = tools.find(({ id }) => id === tab.id);
  const label = useTabLabel(tab);
  const panel = useFocusOnShow(tab, active);
  useEffect(() => {
    if (!active || !label) return;
    document.title = `${label} – Hawser`;
    return () => {
      document.title = 'Hawser';
    };
  }, [active, label]);
  return (
    <div ref={panel} tabIndex={-1} role="tabpanel" aria-label={label} inert={!active} className={styles.panel}>
      <Boundary>
        {tab.kind === 'host' && <HostView tab={tab} active={active} />}
        {tab.kind === 'local' && <LocalView tab={tab} active={active} />}
        {tab.kind === 'editor' && <EditorTab tab={tab} active={active} />}
        {active && tool && <tool.Screen />}
      </Boundary>
    </div>
  );
}

/** Publishes the height of what lies under the content as `--below-content`, so that notices can stay above it. */
function measureBelow(content: HTMLDivElement) {
  const observer = new ResizeObserver(() => {
    const height = innerHeight - content.getBoundingClientRect().bottom;
    document.documentElement.style.setProperty('--below-content', `${height}px`);
  });
  observer.observe(content);
  return () => observer.disconnect();
}

function Content() {
  const { tabs, activeId } = useTabs();
  // A panel that moved with its tab would lose its focus and its scroll positions.
  const inFixedOrder = tabs.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  const detailsOf = useDetails((details) => details.hostId);
  return (
    <div ref={measureBelow} className={styles.row}>
      <div className={styles.content}>
        {activeId === undefined && <StartScreen />}
        {inFixedOrder.map((tab) => (
          <TabPanel key={tab.id} tab={tab} active={tab.id === activeId} />
        ))}
      </div>
      {detailsOf !== undefined && <DetailsPanel hostId={detailsOf} />}
    </div>
  );
}

export function App() {
  useEffect(loadAhead, []);
  return (
    <main className={styles.app}>
      <h1 className={styles.name}>Hawser</h1>
      <Group>
        <Panel defaultSize={235} minSize={190} maxSize={420} groupResizeBehavior="preserve-pixel-size">
          <Sidebar />
        </Panel>
        <SplitHandle label="Resize the sidebar" />
        <Panel>
          <div className={styles.main}>
            <TabStrip />
            <Content />
            <Boundary>
              <EditsBar />
            </Boundary>
            <Boundary>
              <TransferDrawer />
            </Boundary>
            <StatusBar />
          </div>
        </Panel>
      </Group>
      <Boundary>
        <Overlays />
      </Boundary>
    </main>
  );
}
