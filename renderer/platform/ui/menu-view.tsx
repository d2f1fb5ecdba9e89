import { Check } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import * as Aria from 'react-aria-components';
import { Keys } from './button.tsx';
import { classes } from './classes.ts';
import styles from './menu.module.css';
import { type MenuAction, type MenuEntry, useContextMenu } from './menu.ts';

function withoutStraySeparators(entries: readonly MenuEntry[]): (MenuAction | 'separator')[] {
  const present = entries.filter((entry) => entry !== false && entry !== undefined);
  const firstAction = present.findIndex((entry) => entry !== 'separator');
  return present.filter(
    (entry, index) => entry !== 'separator' || (index > firstAction && typeof present[index + 1] === 'object'),
  );
}

function Item({ id, action }: { id: number; action: MenuAction }) {
  const { label, icon: Icon, shortcut, checked, disabled, danger, run } = action;
  return (
    <Aria.MenuItem
      id={id}
      aria-label={checked ? `${label}, selected` : label}
      textValue={label}
      isDisabled={disabled}
      onAction={run}
      className={classes(styles.item, danger && styles.danger)}
    >
      <span className={styles.icon}>{Icon && <Icon size={14} />}</span>
      <span className={styles.label}>{label}</span>
      {shortcut && <Keys>{shortcut}</Keys>}
      {checked && <Check size={14} />}
    </Aria.MenuItem>
  );
}

function Items({ entries, ...props }: { entries: readonly MenuEntry[] } & Aria.MenuProps<object>) {
  return (
    <Aria.Menu {...props} className={styles.menu}>
      {[...withoutStraySeparators(entries).entries()].map(([place, entry]) =>
        entry === 'separator' ? (
          <Aria.Separator key={place} className={styles.separator} />
        ) : (
          <Item key={place} id={place} action={entry} />
        ),
      )}
    </Aria.Menu>
  );
}

/** A drop-down menu. Its child, a `Button` or an `IconButton`, opens it. */
export function Menu(props: { entries: readonly MenuEntry[]; placement?: Aria.Placement; children: ReactNode }) {
  return (
    <Aria.MenuTrigger>
      {props.children}
      <Aria.Popover className={styles.popover} placement={props.placement ?? 'bottom start'} offset={4}>
        <Items entries={props.entries} />
      </Aria.Popover>
    </Aria.MenuTrigger>
  );
}

export function ContextMenuHost() {
  const { open } = useContextMenu();
  const anchor = useRef<HTMLDivElement>(null);
  const close = () => useContextMenu.setState({ open: undefined });
  return (
    <>
      <div ref={anchor} className={styles.anchor} style={{ left: open?.x, top: open?.y }} />
      {open && (
        <Aria.Popover
          isOpen
          onOpenChange={close}
          triggerRef={anchor}
          aria-label={open.label}
          // Placed beside the pointer, a long menu shifts up to fit. Placed below it, the menu would be cut off.
          placement="end top"
          offset={0}
          className={styles.popover}
        >
          <Items entries={open.entries} aria-label={open.label} autoFocus="first" onClose={close} />
        </Aria.Popover>
      )}
    </>
  );
}
