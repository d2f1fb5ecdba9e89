import { useCallback, useState } from 'react';
import { create } from 'zustand';
import type { ConnectionState, ConnectionView, HostSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/toasts.ts';
import { useAnswer } from '../../platform/ui/use-async.ts';
import { activeHostTab, useTabs } from '../../workbench/layout/tabs.ts';

/** By host id. A host that has never been asked for has no entry. */
export const useLinks = create<Readonly<Record<string, ConnectionView | undefined>>>(() => ({}));

const IDLE: ConnectionState = { status: 'idle' };

export function useLinkState(hostId: string): ConnectionState {
  return useLinks((links) => links[hostId]?.state ?? IDLE);
}

/** In the words that a person is shown. */
export type HostStatus = 'not connected' | 'connecting' | 'connected' | 'reconnecting' | 'failed';

export function statusOf(state: ConnectionState): HostStatus {
  if (state.status === 'connecting') return state.reconnecting ? 'reconnecting' : 'connecting';
  if (state.status === 'failed') return state.cause.code === 'cancelled' ? 'not connected' : 'failed';
  return ({ idle: 'not connected', waiting: 'reconnecting', connected: 'connected' } as const)[state.status];
}

/** A host of ssh_config also counts as connected while it is another's jump host. */
export function useHostStatus({ id, kind, label }: HostSummary): HostStatus {
  const carries = (link?: ConnectionView) =>
    link?.state.status === 'connected' && link.state.hops.slice(0, -1).some((hop) => hop.name === label);
  return useLinks((links) => {
    const own = statusOf(links[id]?.state ?? IDLE);
    return own === 'not connected' && kind === 'config' && Object.values(links).some(carries) ? 'connected' : own;
  });
}

export function watchLinks(): void {
  const onItem = (link: ConnectionView) => useLinks.setState({ [link.hostId]: link });
  core.call('connections.watch', undefined, { onItem }).catch(toastError);
}

/**
 * Connects, and keeps the host connected for as long as the component is mounted. Until it is `held`, the
 * link's state may be left from before the host was edited.
 */
export function useHold(hostId: string): { held: boolean; failure?: string; again(): void } {
  const [held, setHeld] = useState(false);
  const { failure, again } = useAnswer(
    useCallback(
      (signal) => core.call('connections.hold', { hostId }, { signal, onItem: () => setHeld(true) }),
      [hostId],
    ),
  );
  return { held, failure, again };
}

export function retry(hostId: string): void {
  core.call('connections.retry', { hostId }).catch(toastError);
}

export const useDetails = create<{ hostId?: string }>(() => ({}));

// Left open, the panel is about whichever tab is showing.
useTabs.subscribe((tabs, before) => {
  const hostId = activeHostTab(tabs)?.hostId;
  if (useDetails.getState().hostId && hostId !== activeHostTab(before)?.hostId) showDetails(hostId);
});

export function showDetails(hostId: string | undefined): void {
  useDetails.setState({ hostId });
}
