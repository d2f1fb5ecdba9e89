import { useEffect, useRef } from 'react';
import { ErrorBoundary } from '../../platform/ui/feedback/error-boundary.tsx';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import { deferredComponent, loadDeferredComponents } from '../../platform/ui/lazy.tsx';
import { focusContent } from '../focus/focus.ts';
import { type Tab, useTabs } from '../layout/tabs.ts';
import { tabKindOf } from '../registry/registry.ts';
import { Slot } from '../registry/slot.tsx';
import { SidebarLayout } from '../sidebar/sidebar-layout.tsx';
import { StatusBar } from '../status-bar/status-bar.tsx';
import { TabStrip } from '../tabs/tab-strip.tsx';
import styles from './app.module.css';

const Overlays = deferredComponent(() => import('./overlays.tsx'), 'Overlays');

/** Focuses a tool when its tab becomes active, unless one of its fields has taken the focus. Panes focus themselves. */
function useFocusOnShow({ kind }: Tab, active: boolean) {
  const panel = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (active && kind === 'tool' && mayTakeFocus() && !panel.current?.contains(document.activeElement)) focusContent();
  }, [active, kind]);
  return panel;
}

function TabPanel({ tab, active }: { tab: Tab; active: boolean }) {
  const { View, useTitle } = tabKindOf(tab);
  const { label } = useTitle(tab);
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
      <ErrorBoundary>
        <View tab={tab} active={active} />
      </ErrorBoundary>
    </div>
  );
}

/** Sets `--below-content` to the height of the panels under the content, so that toasts can stay above them. */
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
  // Panels keep a fixed DOM order, because a moved element loses its focus and scroll positions.
  const inFixedOrder = tabs.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  return (
    <div ref={measureBelow} className={styles.row}>
      <div className={styles.content}>
        {activeId === undefined && <Slot name="StartScreen" />}
        {inFixedOrder.map((tab) => (
          <TabPanel key={tab.id} tab={tab} active={tab.id === activeId} />
        ))}
      </div>
      <Slot name="sidePanels" />
    </div>
  );
}

export function App() {
  useEffect(loadDeferredComponents, []);
  return (
    <main className={styles.app}>
      <h1 className={styles.name}>Hawser</h1>
      <Slot name="topBars" />
      <SidebarLayout>
        <div className={styles.main}>
          <TabStrip />
          <Content />
          <Slot name="bottomPanels" Wrapper={ErrorBoundary} />
          <StatusBar />
        </div>
      </SidebarLayout>
      <ErrorBoundary>
        <Slot name="dialogs" />
        <Overlays />
      </ErrorBoundary>
    </main>
  );
}
