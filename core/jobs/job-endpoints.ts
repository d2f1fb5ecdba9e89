import type { FileConnection } from '../connections/connection.ts';
import type { HostPreferences } from '../store/formats.ts';
import { isRemote } from '../store/target.ts';
import { abortable } from '../system/async.ts';
import type { Machine } from '../system/machine.ts';
import type { Endpoint } from '../transfer/endpoints.ts';
import { hostEndpoint, localEndpoint } from '../transfer/host-endpoints.ts';

export interface Hosts {
  connection(hostId: string): Promise<FileConnection>;
  resolve(hostId: string): Promise<{ label: string; preferences: HostPreferences }>;
}

/** Returns the endpoint of a host, or of this computer. */
export type EndpointResolver = (place: { hostId?: string }) => Promise<Endpoint & { verify?: boolean }>;

/** Keeps every host that `work` uses connected until it ends. */
export async function withHosts<Value>(
  { hosts, machine, onConnection }: { hosts: Hosts; machine: Machine; onConnection?(connection: FileConnection): void },
  signal: AbortSignal,
  work: (resolveEndpoint: EndpointResolver) => Promise<Value>,
): Promise<Value> {
  const releases: (() => void)[] = [];
  try {
    return await work(async ({ hostId }) => {
      if (!isRemote(hostId)) return localEndpoint(machine);
      const [connection, { preferences }] = await abortable(
        Promise.all([hosts.connection(hostId), hosts.resolve(hostId)]),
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
