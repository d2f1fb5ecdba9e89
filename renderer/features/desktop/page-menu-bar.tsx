/** The menu bar on Linux, where the native one has the desktop's colours whatever the app's theme is. */
import { ChevronRight } from 'lucide-react';
import { type KeyboardEvent, type PointerEvent, useEffect, useRef, useState } from 'react';
import * as Aria from 'react-aria-components';
import { flushSync } from 'react-dom';
import type { MenuBarItem } from '../../../core/app/contract.ts';
import { Keys } from '../../platform/ui/button.tsx';
import { isDialogOpen } from '../../platform/ui/input/focus-guards.ts';
import menu from '../../platform/ui/menu.module.css';
import { chooseMenuItem, disabledCommandIds, useMenuBar } from './menu-bar.ts';
import styles from './page-menu-bar.module.css';

/** The user is in the bar. What commands can run depends on the focus, so both are noted before the bar takes it. */
interface Visit {
  index: number;
  open: boolean;
  disabledIds: ReadonlySet<string>;
  returnTo: Element | null;
}

interface ItemsProps extends Aria.MenuProps<object> {
  entries: readonly MenuBarItem[];
  disabledIds: ReadonlySet<string>;
  choose(id: string): void;
}

function Items({ entries, disabledIds, choose, ...props }: ItemsProps) {
  function itemOf(entry: MenuBarItem, place: number) {
    if (entry === 'separator') return <Aria.Separator key={place} className={menu.separator} />;
    const { id = '', label, shortcut, items } = entry;
    const item = (
      <Aria.MenuItem
        key={place}
        id={place}
        aria-label={label}
        textValue={label}
        isDisabled={disabledIds.has(id)}
        onAction={items ? undefined : () => choose(id)}
        className={menu.item}
      >
        <span className={menu.label}>{label}</span>
        {shortcut && <Keys>{shortcut}</Keys>}
        {items && <ChevronRight size={14} />}
      </Aria.MenuItem>
    );
    if (!items) return item;
    return (
      <Aria.SubmenuTrigger key={place}>
        {item}
        <Aria.Popover className={menu.popover} offset={0} crossOffset={-5} data-menu-bar>
          <Items entries={items} disabledIds={disabledIds} choose={choose} />
        </Aria.Popover>
      </Aria.SubmenuTrigger>
    );
  }
  return (
    <Aria.Menu {...props} className={menu.menu}>
      {entries.map(itemOf)}
    </Aria.Menu>
  );
}

/** Calls `onTap` when Alt is pressed and released with nothing in between. */
function watchAltTaps(onTap: () => void, signal: AbortSignal): void {
  const options = { capture: true, signal };
  let alone = false;
  const spoil = () => {
    alone = false;
  };
  function onKeyDown({ key, repeat, ctrlKey, shiftKey, metaKey }: globalThis.KeyboardEvent) {
    alone = key === 'Alt' && !ctrlKey && !shiftKey && !metaKey && (alone || !repeat);
  }
  function onKeyUp(event: globalThis.KeyboardEvent) {
    if (event.key !== 'Alt') return;
    // Otherwise Electron would give the focus to its hidden menu bar.
    event.preventDefault();
    if (alone) onTap();
    spoil();
  }
  window.addEventListener('keydown', onKeyDown, options);
  window.addEventListener('keyup', onKeyUp, options);
  for (const type of ['pointerdown', 'wheel', 'blur']) window.addEventListener(type, spoil, options);
}

export function PageMenus() {
  const menus = useMenuBar((state) => state.menus).filter((entry) => entry !== 'separator');
  const [visit, setVisit] = useState<Visit>();
  const buttons = useRef<(HTMLButtonElement | null)[]>([]);

  function goTo(index: number, open: boolean) {
    const start = visit ?? { disabledIds: disabledCommandIds(), returnTo: document.activeElement };
    const next = (index + menus.length) % menus.length;
    flushSync(() => setVisit({ ...start, index: next, open: false }));
    buttons.current[next]?.focus();
    setVisit({ ...start, index: next, open });
  }

  function leave() {
    flushSync(() => setVisit(undefined));
    if (visit?.returnTo instanceof HTMLElement) visit.returnTo.focus({ preventScroll: true });
  }

  function choose(id: string) {
    leave();
    chooseMenuItem(id);
  }

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    watchAltTaps(() => (visit ? leave() : isDialogOpen() || goTo(0, false)), signal);
    const leaveIfOutside = ({ target }: Event) =>
      target instanceof Element && !target.closest('[data-menu-bar]') && leave();
    if (visit) {
      window.addEventListener('pointerdown', leaveIfOutside, { capture: true, signal });
      window.addEventListener('blur', leave, { signal });
    }
    return () => controller.abort();
  });

  function onKeyDown(event: KeyboardEvent) {
    if (!visit || !(event.target instanceof Element)) return;
    const { key, target } = event;
    const inSubmenu = target.closest('[data-trigger=SubmenuTrigger]') !== null;
    if (key === 'ArrowRight' && !target.matches('[role=menu] [aria-haspopup]')) goTo(visit.index + 1, visit.open);
    else if (key === 'ArrowLeft' && !inSubmenu) goTo(visit.index - 1, visit.open);
    else if (!visit.open && ['ArrowDown', 'Enter', ' '].includes(key)) goTo(visit.index, true);
    else if (key === 'Tab' || (key === 'Escape' && !inSubmenu)) leave();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  function onPress(event: PointerEvent, index: number) {
    // The button must not take the focus from the menu that it opens.
    event.preventDefault();
    if (event.button !== 0) return;
    if (visit?.open && visit.index === index) leave();
    else goTo(index, true);
  }

  const shown = visit?.open ? menus[visit.index] : undefined;
  if (menus.length === 0) return null;
  return (
    <div role="menubar" aria-label="Menus" data-menu-bar className={styles.menus} onKeyDownCapture={onKeyDown}>
      {menus.map(({ label }, index) => (
        <button
          key={label}
          ref={(button) => {
            buttons.current[index] = button;
          }}
          type="button"
          role="menuitem"
          tabIndex={-1}
          aria-haspopup="menu"
          aria-expanded={shown === menus[index]}
          className={styles.title}
          onPointerDown={(event) => onPress(event, index)}
          onPointerEnter={() => visit?.open && visit.index !== index && goTo(index, true)}
          // Assistive technology clicks without a pointer.
          onClick={({ detail }) => detail === 0 && goTo(index, true)}
        >
          {label}
        </button>
      ))}
      {visit && shown && (
        <Aria.Popover
          key={visit.index}
          isOpen
          isNonModal
          triggerRef={{ current: buttons.current[visit.index] ?? null }}
          placement="bottom start"
          offset={2}
          containerPadding={4}
          className={menu.popover}
          data-menu-bar
        >
          <nav aria-label={shown.label}>
            <Items
              entries={shown.items ?? []}
              disabledIds={visit.disabledIds}
              choose={choose}
              aria-label={shown.label}
              autoFocus="first"
            />
          </nav>
        </Aria.Popover>
      )}
    </div>
  );
}
