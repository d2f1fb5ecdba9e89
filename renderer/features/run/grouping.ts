import type { HostRun } from '../../../core/app/contract.ts';

export interface Group {
  key: string;
  /** The first stands for all. */
  hosts: [HostRun, ...HostRun[]];
}

const ORDER = { running: 0, failed: 1, succeeded: 2, connecting: 3, waiting: 4 };

/** Hosts that ended alike come together, and so do those with nothing to show yet. One that is printing stands alone. */
export function groupsOf(hosts: readonly HostRun[]): Group[] {
  const groups = new Map<string, Group>();
  for (const host of hosts) {
    const key = host.likeness ?? (host.bytes > 0 ? host.hostId : host.status);
    const group = groups.get(key);
    if (group) group.hosts.push(host);
    else groups.set(key, { key, hosts: [host] });
  }
  return [...groups.values()].sort(
    (a, b) => ORDER[a.hosts[0].status] - ORDER[b.hosts[0].status] || b.hosts.length - a.hosts.length,
  );
}
