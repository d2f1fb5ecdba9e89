import { create } from 'zustand';
import type { ConnectionState, ConnectionView, HostSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { useTabs } from '../../workbench/layout/tabs.ts';
import { activeHostId } from '../hosts/host-panes.ts';

/** By host id. A host that has never been asked for has no entry. */
export const useConnections = create<Readonly<Record<string, ConnectionView | undefined>>>(() => ({}));

const IDLE: ConnectionState = { status: 'idle' };

export function useConnectionState(hostId: string): ConnectionState {
  return useConnections((connections) => connections[hostId]?.state ?? IDLE);
}

/** The connection's status, as shown to the user. */
export type HostStatus = 'not connected' | 'connecting' | 'connected' | 'reconnecting' | 'failed';

export function statusOf(state: ConnectionState): HostStatus {
  if (state.status === 'connecting') return state.reconnecting ? 'reconnecting' : 'connecting';
  if (state.status === 'failed') return state.cause.code === 'cancelled' ? 'not connected' : 'failed';
  return ({ idle: 'not connected', waiting: 'reconnecting', connected: 'connected' } as const)[state.status];
}

/** A host of ssh_config also counts as connected while it is another's jump host. */
export function useHostStatus({ id, kind, label }: HostSummary): HostStatus {
  const isJumpHostOf = (connection?: ConnectionView) =>
    connection?.state.status === 'connected' && connection.state.hops.slice(0, -1).some((hop) => hop.name === label);
  return useConnections((connections) => {
    const own = statusOf(connections[id]?.state ?? IDLE);
    return own === 'not connected' && kind === 'config' && Object.values(connections).some(isJumpHostOf)
      ? 'connected'
      : own;
  });
}

export function watchConnections(): void {
  const onItem = (connection: ConnectionView) => useConnections.setState({ [connection.hostId]: connection });
  core.call('connections.watch', undefined, { onItem }).catch(toastError);
}

export function retry(hostId: string): void {
  core.call('connections.retry', { hostId }).catch(toastError);
}

export const useDetails = create<{ hostId?: string }>(() => ({}));

// While the details panel is open, it follows the active tab.
useTabs.subscribe((tabs, before) => {
  const hostId = activeHostId(tabs);
  if (useDetails.getState().hostId && hostId !== activeHostId(before)) showDetails(hostId);
});

export function showDetails(hostId: string | undefined): void {
  useDetails.setState({ hostId });
}
