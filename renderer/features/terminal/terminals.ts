import { create } from 'zustand';
import type { SessionView } from '../../../core/app/contract.ts';
import { findPane } from '../../workbench/layout/panes.ts';
import { useTabs } from '../../workbench/layout/tabs.ts';

export type ShellState =
  | SessionView['shell']
  /** It is not yet known whether the core has a session for the pane. */
  | { status: 'attaching' }
  /** The core has none. One is made when the host is connected. */
  | { status: 'new' }
  /** Another window or browser tab has attached to the session. */
  | { status: 'elsewhere' };

export interface TerminalState extends Partial<Omit<SessionView, 'shell'>> {
  shell: ShellState;
  columns: number;
  rows: number;
  /** What happened while the terminal was hidden. */
  mark?: 'activity' | 'bell';
  /** The address of the link under the pointer. */
  link?: string;
  /** What a program wants to put on the clipboard. */
  clipboardWrite?: string;
  /** Set while the find bar is open. It increases each time that Find is invoked. */
  finding?: number;
}

/** By pane id, for as long as the pane is in this window. So a pane that moves to another tab stays in a broadcast. */
export const useTerminals = create<Readonly<Record<string, TerminalState | undefined>>>(() => ({}));

useTabs.subscribe((tabs) => {
  const all = Object.entries(useTerminals.getState());
  const remaining = all.filter(([id]) => findPane(id, tabs));
  if (remaining.length < all.length) useTerminals.setState(Object.fromEntries(remaining), true);
});
