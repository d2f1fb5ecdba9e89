import type { LucideIcon } from 'lucide-react';
import type { MouseEvent } from 'react';
import { create } from 'zustand';

export interface MenuAction {
  label: string;
  run(): void;
  icon?: LucideIcon;
  /** Formatted for display. `menuEntry` fills it in for a command. */
  shortcut?: string;
  checked?: boolean;
  disabled?: boolean;
  danger?: boolean;
}

/** Falsy entries are omitted, and so are leading, trailing and repeated separators. */
export type MenuEntry = MenuAction | 'separator' | false | undefined;

interface OpenMenu {
  x: number;
  y: number;
  label: string;
  entries: readonly MenuEntry[];
}

export const useContextMenu = create<{ open?: OpenMenu }>(() => ({}));

/** Opens a menu beside a point of the window. */
export function showMenu(open: OpenMenu): void {
  useContextMenu.setState({ open });
}

export function showMenuUnder(anchor: Element, label: string, entries: readonly MenuEntry[]): void {
  const { left: x, bottom: y } = anchor.getBoundingClientRect();
  showMenu({ x, y, label, entries });
}

/** For `onContextMenu`, which the keyboard's menu key raises too. */
export function showContextMenu(event: MouseEvent, label: string, entries: readonly MenuEntry[]): void {
  event.preventDefault();
  event.stopPropagation();
  showMenu({ x: event.clientX, y: event.clientY, label, entries });
}
