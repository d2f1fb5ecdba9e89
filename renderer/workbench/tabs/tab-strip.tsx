import { CopyPlus, Laptop, Plus, X } from 'lucide-react';
import { type CSSProperties, type KeyboardEvent, useEffect, useRef } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { statusOf, useLinkState } from '../../features/connections/connections.ts';
import { StateDot } from '../../features/connections/state-dot.tsx';
import { EditorMark } from '../../features/editor/edit-status-icon.tsx';
import { editEntry, hostMenu } from '../../features/host-manager/host-menu.ts';
import { useHost, useHosts } from '../../features/hosts/hosts.ts';
import { CommandButton, TerminalControls, TerminalMarks } from '../../features/terminal/tab-controls.tsx';
import { terminalCommand } from '../../features/terminal/terminal-commands.ts';
import { menuEntry, shortcutOf } from '../../platform/commands/commands.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { Segmented } from '../../platform/ui/fields.tsx';
import { showContextMenu } from '../../platform/ui/menu.ts';
import { focusContent } from '../focus/focus.ts';
import { tools } from '../frame/tools.ts';
import { askAndCloseTab } from '../../features/terminal/confirm-close.ts';
import { closeCommand, newTabCommand, VIEWS } from './tab-commands.ts';
import { watchForTabDrag } from './tab-drag.ts';
import { labelOf } from '../../features/hosts/labels.ts';
import styles from './tabs.module.css';
import {
  activeHostTab,
  activeTerminalTab,
  changeTab,
  duplicateTab,
  type HostTab,
  hasTerminals,
  moveTab,
  showTab,
  stepTab,
  type Tab,
  useTabs,
} from '../layout/tabs.ts';

function HostMark({ tab: { hostId, asleep } }: { tab: HostTab }) {
  const status = statusOf(useLinkState(hostId));
  return <StateDot status={asleep ? 'not connected' : status} />;
}

export function useTabLabel(tab: Tab): string {
  const title = tab.kind === 'editor' ? escapeForDisplay(tab.name) : tools.find(({ id }) => id === tab.id)?.title;
  return useHosts((hosts) => (hasTerminals(tab) ? labelOf(tab, hosts) : (title ?? '')));
}

function TabButton({ tab, selected, focusable }: { tab: Tab; selected: boolean; focusable: boolean }) {
  const element = useRef<HTMLDivElement>(null);
  const host = useHost(tab.kind === 'host' ? tab.hostId : '');
  const tool = tools.find(({ id }) => id === tab.id);
  const label = useTabLabel(tab);
  const close = () => askAndCloseTab(tab.id);

  useEffect(() => {
    const own = element.current;
    if (!selected || !own?.parentElement) return;
    if (document.activeElement?.role === 'tab') own.focus();
    const observer = new ResizeObserver(() => own.scrollIntoView({ inline: 'nearest', block: 'nearest' }));
    observer.observe(own.parentElement);
    return () => observer.disconnect();
  }, [selected]);

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && event.shiftKey) moveTab(tab.id, step);
    else if (step) stepTab(step);
    if (event.key === 'Enter' || event.key === ' ') {
      // Else the key would be typed into whatever gets the focus.
      event.preventDefault();
      if (selected) focusContent();
      else showTab(tab.id);
    }
    if (event.key === 'Delete') close();
  }

  const duplicateEntry = hasTerminals(tab) && { label: 'Duplicate tab', icon: CopyPlus, run: () => duplicateTab(tab) };
  const closeEntry = { ...menuEntry(closeCommand), disabled: false, run: close };
  return (
    <div
      ref={element}
      role="tab"
      aria-label={label}
      aria-selected={selected}
      tabIndex={focusable ? 0 : -1}
      data-tab-id={tab.id}
      title={tab.kind === 'editor' ? escapeForDisplay(tab.path) : host?.address}
      className={styles.tab}
      style={{ '--mark': host?.colour } as CSSProperties}
      // A click leaves the focus to the tab's terminal; only the keyboard rests on the strip.
      onMouseDown={(event) => event.preventDefault()}
      onPointerDown={(event) => watchForTabDrag(tab.id, event)}
      onClick={() => showTab(tab.id)}
      onAuxClick={(event) => event.button === 1 && close()}
      onKeyDown={onKeyDown}
      onContextMenu={(event) =>
        showContextMenu(event, label, [
          duplicateEntry,
          closeEntry,
          'separator',
          ...(host ? hostMenu(host, { inTab: true }) : []),
        ])
      }
    >
      {tab.kind === 'host' && <HostMark tab={tab} />}
      {tab.kind === 'local' && <Laptop size={14} />}
      {tab.kind === 'editor' && <EditorMark id={tab.id} />}
      {tool && <tool.icon size={14} />}
      <span className={styles.label}>{label}</span>
      {hasTerminals(tab) && <TerminalMarks tab={tab} />}
      {/* A tab may hold no control of its own, so the keyboard closes it with Delete or the command. */}
      <span
        aria-hidden
        title="Close tab"
        className={styles.close}
        onClick={(event) => {
          event.stopPropagation();
          close();
        }}
      >
        <X size={13} />
      </span>
    </div>
  );
}

function HostControls({ tab }: { tab: HostTab }) {
  const host = useHost(tab.hostId);
  const save = host?.kind === 'quick' && editEntry(host);
  return (
    <>
      {save && (
        <Button variant="quiet" icon={save.icon} onPress={save.run}>
          {save.label}
        </Button>
      )}
      <Segmented label="View" options={VIEWS} value={tab.view} onChange={(view) => changeTab(tab.id, { view })} />
    </>
  );
}

function markCutEnds(list: HTMLElement): void {
  list.toggleAttribute('data-more-before', list.scrollLeft > 0);
  list.toggleAttribute('data-more-after', list.scrollWidth - list.clientWidth - list.scrollLeft > 1);
}

export function TabStrip() {
  const { tabs, activeId } = useTabs();
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = list.current;
    if (!element || tabs.length === 0) return;
    const observer = new ResizeObserver(() => markCutEnds(element));
    observer.observe(element);
    return () => observer.disconnect();
  }, [tabs.length]);
  const hostTab = useTabs(activeHostTab);
  const terminalTab = useTabs(activeTerminalTab);
  if (tabs.length === 0) return null;
  return (
    <div className={styles.strip}>
      <div
        ref={list}
        role="tablist"
        aria-label="Tabs"
        data-keeps-focus
        className={styles.list}
        onScroll={({ currentTarget }) => markCutEnds(currentTarget)}
        onWheel={({ currentTarget, deltaY }) => currentTarget.scrollBy({ left: deltaY })}
      >
        {tabs.map((tab) => (
          <TabButton
            key={tab.id}
            tab={tab}
            selected={tab.id === activeId}
            focusable={tab.id === (activeId ?? tabs[0]?.id)}
          />
        ))}
      </div>
      <IconButton
        icon={Plus}
        label={newTabCommand.title}
        shortcut={shortcutOf(newTabCommand)}
        onPress={newTabCommand.run}
        className={styles.add}
      />
      <CommandButton command={terminalCommand.local} />
      <div className={styles.controls}>
        {terminalTab && <TerminalControls tab={terminalTab} />}
        {hostTab && <HostControls tab={hostTab} />}
      </div>
    </div>
  );
}
