import type { FileConnection } from '../connections/connection.ts';
import type { FoundHost } from '../store/find-destination.ts';
import type { HostTarget, Site } from '../store/target.ts';
import { abortable } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import type { Endpoint } from '../transfer/endpoints.ts';
import { hostEndpoint, localEndpoint } from '../transfer/host-endpoints.ts';

export interface Hosts {
  files(target: HostTarget, runAs?: string): Promise<FileConnection>;
  find(target: HostTarget): Promise<Pick<FoundHost, 'hostId' | 'label' | 'preferences'>>;
}

/** Returns the endpoint of a host, or of this computer. */
export type EndpointResolver = (site: Site) => Promise<Endpoint & { verify?: boolean }>;

/** Keeps every host that `work` uses connected until it ends. */
export async function withHosts<Value>(
  { hosts, machine, onConnection }: { hosts: Hosts; machine: Machine; onConnection?(connection: FileConnection): void },
  signal: AbortSignal,
  work: (resolveEndpoint: EndpointResolver) => Promise<Value>,
): Promise<Value> {
  const releases: (() => void)[] = [];
  try {
    return await work(async ({ target, runAs }) => {
      if (target.kind === 'local') return localEndpoint(machine);
      const [connection, { hostId, preferences }] = await abortable(
        Promise.all([hosts.files(target, runAs), hosts.find(target)]),
        signal,
      );
      releases.push(connection.acquire().release);
      onConnection?.(connection);
      return { ...hostEndpoint(connection, { hostId, preferences, machine }), verify: preferences.verify };
    });
  } finally {
    for (const release of releases) release();
  }
}
