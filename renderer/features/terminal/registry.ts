import { activeTerminalTab } from '../../workbench/layout/tabs.ts';
import type { LiveTerminal } from './live-terminal.ts';

/** By terminal id, each for as long as its pane is mounted. */
export const liveTerminals = new Map<string, LiveTerminal>();

/** The terminal that commands act on. */
export function currentTerminal(): LiveTerminal | undefined {
  return liveTerminals.get(activeTerminalTab()?.focusId ?? '');
}
