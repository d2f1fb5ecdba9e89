import { recentPane, shownPanes } from '../../workbench/layout/panes.ts';
import { activeWorkspace, type Pane, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import type { LiveTerminal } from './live-terminal.ts';

/** By pane id, each for as long as its pane is mounted. */
export const liveTerminals = new Map<string, LiveTerminal>();

const isTerminal = ({ kind }: Pane) => kind === 'terminal';

/** In reading order. */
export function shownTerminals(tab: WorkspaceTab): Pane[] {
  return shownPanes(tab).filter(isTerminal);
}

/** The tab's terminal that had the focus last. */
export function currentTerminalPane(tab: WorkspaceTab | undefined): Pane | undefined {
  return recentPane(tab, (pane) => isTerminal(pane) && (!tab?.maximised || pane.id === tab.focusId));
}

/** The terminal that commands act on. */
export function currentTerminal(): LiveTerminal | undefined {
  return liveTerminals.get(currentTerminalPane(activeWorkspace())?.id ?? '');
}
