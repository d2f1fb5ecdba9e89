import { create } from 'zustand';
import {
  type ErrorData,
  type HostList,
  type HostSummary,
  hostOfSite,
  isInGroup,
  userOfSite,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { matchScore } from '../../platform/ui/fuzzy-match.ts';
import { workspaceTabs } from '../../workbench/layout/tabs.ts';

interface Hosts extends HostList {
  loaded: boolean;
  /** Why the list could not be loaded. */
  failure?: string;
  /** Also keeps hosts that have left the list, since a tab or a transfer may still name them. */
  byId: ReadonlyMap<string, HostSummary>;
}

export const useHosts = create<Hosts>(() => ({
  loaded: false,
  hosts: [],
  groups: [],
  recent: [],
  problems: [],
  notices: [],
  byId: new Map(),
}));

export function useHost(hostId: string): HostSummary | undefined {
  return useHosts((state) => state.byId.get(hostId));
}

/** Escaped for display. */
export function useHostLabel(hostId: string): string {
  return useHost(hostId)?.label ?? 'Host';
}

/** The saved hosts of a group and of the groups in it. */
export function hostsIn(path: readonly string[]): HostSummary[] {
  return useHosts.getState().hosts.filter((host) => host.path && isInGroup(host.path, path));
}

/** Longer menus are slow to render and hard to read. */
const MAX_MENU_HOSTS = 50;

/** Host ids for a menu. If there are too many, those with a tab, favourites and recent hosts take priority. */
export function hostsForMenu(): string[] {
  const { hosts, recent } = useHosts.getState();
  const ids = (some: HostSummary[]) => some.map(({ id }) => id);
  if (hosts.length <= MAX_MENU_HOSTS) return ids(hosts);
  const open = workspaceTabs().flatMap(({ panes }) => panes.flatMap(({ host }) => hostOfSite(host) ?? []));
  const likely = [...hosts.filter(({ favourite }) => favourite), ...recent, ...hosts];
  return [...new Set([...open, ...ids(likely)])].slice(0, MAX_MENU_HOSTS);
}

function showHosts(list: Pick<HostList, 'hosts' | 'recent'>): void {
  useHosts.setState(({ byId }) => ({
    damage: undefined,
    ...list,
    loaded: true,
    byId: new Map([...byId, ...[...list.recent, ...list.hosts].map((host) => [host.id, host] as const)]),
  }));
}

export function watchHosts(): void {
  useHosts.setState({ failure: undefined });
  const stop = core.on('app.startupSnapshot', ({ hosts }) => showHosts(hosts));
  core
    .call('hosts.watch', undefined, { onItem: showHosts })
    .catch((error) => useHosts.setState({ failure: messageOf(error) }))
    .finally(stop);
}

/** Resolves when the list has loaded or failed, or after `timeoutMs`. */
export function waitForHosts(timeoutMs: number): Promise<void> {
  return new Promise((resolve) => {
    const finish = () => resolve(stop());
    const stop = useHosts.subscribe(({ loaded, failure }) => (loaded || failure) && finish());
    setTimeout(finish, timeoutMs);
  });
}

/**
 * The hosts that match the query, best first. Fuzzy matches count only for the name: they would match any long text.
 */
export function findHosts(hosts: readonly HostSummary[], typed: string): HostSummary[] {
  function fit({ label, address, group, tags = [], notes }: HostSummary): number {
    const elsewhere = matchScore(typed, [label, address, group, ...tags, notes].join(' '));
    return Math.max(matchScore(typed, label), elsewhere > 1 ? 1.5 : 0);
  }
  return hosts
    .map((host) => ({ host, fit: fit(host) }))
    .filter((found) => found.fit > 0)
    .sort((a, b) => b.fit - a.fit)
    .map(({ host }) => host);
}

/** Whether it is worth offering to retry a failed operation through sudo. */
export function canRetryAsRoot(host: string | undefined, error: Pick<ErrorData, 'code'> | undefined): boolean {
  return error?.code === 'permission-denied' && host !== undefined && userOfSite(host) !== 'root';
}
