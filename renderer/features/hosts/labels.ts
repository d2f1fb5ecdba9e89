import { escapeForDisplay, hostOfSite, userOfSite } from '../../../core/app/contract.ts';
import type { TerminalTab } from '../../workbench/layout/tabs.ts';
import { useHosts } from './hosts.ts';

/** Escaped for display. */
export function labelOf(tab: TerminalTab, { byId } = useHosts.getState()): string {
  if (tab.kind === 'host') return byId.get(tab.hostId)?.label ?? escapeForDisplay(tab.label ?? 'Host');
  const name = tab.folder?.split(/[\\/]/).findLast(Boolean);
  return name ? `Local: ${escapeForDisplay(name)}` : 'Local shell';
}

export function siteLabel(host: string | undefined, { byId } = useHosts.getState()): string {
  if (host === undefined) return 'This computer';
  const [label, user] = [byId.get(hostOfSite(host))?.label ?? 'Host', userOfSite(host)];
  return user ? `${label} as ${user}` : label;
}

export function useSiteLabel(host: string | undefined): string {
  return useHosts((hosts) => siteLabel(host, hosts));
}
