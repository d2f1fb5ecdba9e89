/** The names of hosts, panes and tabs. All are escaped for display. */
import { escapeForDisplay, hostOfSite, userOfSite } from '../../../core/app/contract.ts';
import { panesInOrder } from '../../workbench/layout/panes.ts';
import type { Pane, WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { paneKindOf } from '../../workbench/registry/registry.ts';
import { useHosts } from './hosts.ts';

/** A tab with more hosts names only the first. */
const MAX_HOSTS_IN_LABEL = 2;

export function siteLabel(host: string | undefined, { byId } = useHosts.getState()): string {
  if (host === undefined) return 'This computer';
  const [label, user] = [byId.get(hostOfSite(host))?.label ?? 'Host', userOfSite(host)];
  return user ? `${label} as ${user}` : label;
}

export function useSiteLabel(host: string | undefined): string {
  return useHosts((hosts) => siteLabel(host, hosts));
}

export function hostLabelOf({ host, label }: Pane, { byId } = useHosts.getState()): string {
  if (host === undefined) return siteLabel(host);
  return byId.get(hostOfSite(host))?.label ?? escapeForDisplay(label ?? 'Host');
}

/**
 * A pane's host, with whatever tells the pane from the others of its kind in the tab: the group or the address of a
 * host whose name another shares, and a number for each of several panes on one host.
 */
export function paneLabelOf(pane: Pane, tab: WorkspaceTab, hosts = useHosts.getState()): string {
  const label = hostLabelOf(pane, hosts);
  const hostOf = ({ host }: Pane) => (host === undefined ? undefined : hosts.byId.get(hostOfSite(host)));
  const namesakes = panesInOrder(tab).filter(
    (other) => other.kind === pane.kind && hostLabelOf(other, hosts) === label,
  );
  const onOtherHosts = namesakes.filter((other) => hostOf(other) !== hostOf(pane));
  const onSameHost = namesakes.filter((other) => !onOtherHosts.includes(other));
  const distinguishing = (['group', 'address'] as const)
    .filter(
      (field) =>
        onOtherHosts.length > 0 && onOtherHosts.every((other) => hostOf(other)?.[field] !== hostOf(pane)?.[field]),
    )
    .map((field) => hostOf(pane)?.[field])
    .find(Boolean);
  const number = onSameHost.length > 1 && onSameHost.findIndex(({ id }) => id === pane.id) + 1;
  const details = [distinguishing, number].filter(Boolean);
  return details.length > 0 ? `${label} (${details.join(', ')})` : label;
}

export function usePaneLabel(pane: Pane, tab: WorkspaceTab): string {
  return useHosts((hosts) => paneLabelOf(pane, tab, hosts));
}

export function labelOf(tab: WorkspaceTab, hosts = useHosts.getState()): string {
  if (tab.name) return escapeForDisplay(tab.name);
  const [first, ...others] = panesInOrder(tab);
  const title = first && others.length === 0 && paneKindOf(first).titleOf?.(first);
  if (title) return title;
  const remote = panesInOrder(tab).filter(({ host }) => host !== undefined);
  const labels = [...new Map(remote.map((pane) => [hostOfSite(pane.host), hostLabelOf(pane, hosts)])).values()];
  if (labels.length > MAX_HOSTS_IN_LABEL) return `${labels[0]} + ${labels.length - 1}`;
  if (labels.length > 0) return labels.join(', ');
  const folder = tab.folder?.split(/[\\/]/).findLast(Boolean);
  if (folder) return `Local: ${escapeForDisplay(folder)}`;
  return tab.panes.some(({ kind }) => kind === 'terminal') ? 'Local shell' : siteLabel(undefined);
}
