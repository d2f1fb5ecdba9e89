import { Plus, X } from 'lucide-react';
import type { PointerEvent as ReactPointerEvent } from 'react';
import { type CSSProperties, type KeyboardEvent, useEffect, useRef } from 'react';
import { shortcutOf } from '../../platform/commands/commands.ts';
import { IconButton } from '../../platform/ui/button.tsx';
import { showContextMenu } from '../../platform/ui/menu.ts';
import { focusContent } from '../focus/focus.ts';
import { activeTab, hasPanes, moveTab, showTab, stepTab, type Tab, useTabs } from '../layout/tabs.ts';
import { askAndCloseTabs } from '../panes/lifecycle.ts';
import { paneTargetAt, usePaneDrag, watchPaneDrag } from '../panes/pane-drag.ts';
import { tabKindOf } from '../registry/registry.ts';
import { Slot } from '../registry/slot.tsx';
import { newTabCommand, tabMenu, useRenaming } from './tab-commands.ts';
import styles from './tabs.module.css';

/**
 * Starts dragging a tab. Within the strip it swaps places with each tab whose middle the pointer passes. Dropped on a
 * pane of the active tab, its panes join that tab.
 */
function watchForTabDrag(tab: Tab, press: ReactPointerEvent<HTMLElement>): void {
  if (press.button !== 0) return;
  const own = press.currentTarget;
  const paneIds = hasPanes(tab) && tab.id !== useTabs.getState().activeId ? tab.panes.map(({ id }) => id) : [];
  function targetAt(event: PointerEvent) {
    own.setAttribute('data-dragged', '');
    const target = paneTargetAt(event, paneIds);
    if (target) return target;
    const all = [...(own.parentElement?.children ?? [])];
    const before = all.filter((other) => {
      const { left, width } = other.getBoundingClientRect();
      return other !== own && left + width / 2 < event.clientX;
    });
    moveTab(tab.id, before.length - all.indexOf(own));
    own.scrollIntoView({ inline: 'nearest', block: 'nearest' });
    return undefined;
  }
  watchPaneDrag(press, paneIds, targetAt, () => own.removeAttribute('data-dragged'));
}

function TabButton({ tab, selected, focusable }: { tab: Tab; selected: boolean; focusable: boolean }) {
  const element = useRef<HTMLDivElement>(null);
  const { useTitle, Icon, Badges } = tabKindOf(tab);
  const { label, tooltip, colour } = useTitle(tab);
  const close = () => askAndCloseTabs([tab.id]);
  const rename = () => hasPanes(tab) && useRenaming.setState({ tab });
  const receiving = usePaneDrag(
    ({ target }) => typeof target === 'object' && 'tabId' in target && target.tabId === tab.id,
  );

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
      // Otherwise the key would be typed into whatever gets the focus.
      event.preventDefault();
      if (selected) focusContent();
      else showTab(tab.id);
    }
    if (event.key === 'Delete') close();
    if (event.key === 'F2') rename();
  }

  return (
    <div
      ref={element}
      role="tab"
      aria-label={label}
      aria-selected={selected}
      tabIndex={focusable ? 0 : -1}
      data-tab-id={tab.id}
      data-tinted={colour !== undefined || undefined}
      data-receiving={receiving || undefined}
      title={tooltip || undefined}
      className={styles.tab}
      style={{ '--mark': colour } as CSSProperties}
      // A click leaves the focus in the tab's content. Only keyboard navigation focuses the strip.
      onMouseDown={(event) => event.preventDefault()}
      onPointerDown={(event) => watchForTabDrag(tab, event)}
      onClick={() => showTab(tab.id)}
      onAuxClick={(event) => event.button === 1 && close()}
      onKeyDown={onKeyDown}
      onContextMenu={(event) => showContextMenu(event, label, tabMenu(tab))}
      onDoubleClick={rename}
    >
      <Icon tab={tab} />
      <span data-repeatable className={styles.label}>
        {label}
      </span>
      {Badges && <Badges tab={tab} />}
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

function markOverflow(list: HTMLElement): void {
  list.toggleAttribute('data-more-before', list.scrollLeft > 0);
  list.toggleAttribute('data-more-after', list.scrollWidth - list.clientWidth - list.scrollLeft > 1);
}

export function TabStrip() {
  const { tabs, activeId } = useTabs();
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = list.current;
    if (!element || tabs.length === 0) return;
    const observer = new ResizeObserver(() => markOverflow(element));
    observer.observe(element);
    return () => observer.disconnect();
  }, [tabs.length]);
  const active = useTabs(activeTab);
  const receiving = usePaneDrag(({ target }) => target === 'new tab');
  const Toolbar = active && tabKindOf(active).Toolbar;
  if (tabs.length === 0) return null;
  return (
    <div data-tab-strip className={styles.strip}>
      <div
        ref={list}
        role="tablist"
        aria-label="Tabs"
        data-keeps-focus
        className={styles.list}
        onScroll={({ currentTarget }) => markOverflow(currentTarget)}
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
      {receiving && <span className={styles.placeholder}>New tab</span>}
      <IconButton
        icon={Plus}
        label={newTabCommand.title}
        shortcut={shortcutOf(newTabCommand)}
        onPress={newTabCommand.run}
        className={styles.add}
      />
      <Slot name="tabStripButtons" />
      <div className={styles.controls}>{Toolbar && <Toolbar tab={active} />}</div>
    </div>
  );
}
