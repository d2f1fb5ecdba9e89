import { escapeForDisplay } from '../../../core/app/contract.ts';
import { useHosts } from './hosts.ts';
import type { TerminalTab } from '../../workbench/layout/tabs.ts';

/** Safe to show. */
export function labelOf(tab: TerminalTab, { byId } = useHosts.getState()): string {
  if (tab.kind === 'host') return byId.get(tab.hostId)?.label ?? escapeForDisplay(tab.label ?? 'Host');
  const name = tab.folder?.split(/[\\/]/).findLast(Boolean);
  return name ? `Local: ${escapeForDisplay(name)}` : 'Local shell';
}
