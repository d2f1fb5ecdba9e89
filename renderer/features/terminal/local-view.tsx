import { useLatch } from '../../platform/ui/use-latch.ts';
import type { LocalTab } from '../../workbench/layout/tabs.ts';
import { TerminalArea } from '../../workbench/panes/pane-grid.tsx';

/** Its shells start when it first shows. */
export function LocalView({ tab, active }: { tab: LocalTab; active: boolean }) {
  return useLatch(active) && <TerminalArea tab={tab} showing={active} />;
}
