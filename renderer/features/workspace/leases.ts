/** Keeps each host connected for as long as a tab has a pane on it, whether or not that pane is mounted. */
import { create } from 'zustand';
import { core } from '../../platform/bridge/core.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { useTabs, workspaceTabs } from '../../workbench/layout/tabs.ts';
import { useConnections } from '../connections/connections.ts';
import { requiredHostsOf } from '../hosts/host-panes.ts';

interface Lease {
  /** Until this is true, the connection's state may be stale, from before the host was edited. */
  held?: boolean;
  /** The host has been connected at some time since the lease was taken. */
  wasConnected?: boolean;
  failure?: string;
}

const NO_LEASE: Lease = {};

const keyOf = (tabId: string, hostId: string) => `${tabId} ${hostId}`;

const useLeases = create<Readonly<Record<string, Lease | undefined>>>(() => ({}));
const calls = new Map<string, { hostId: string; controller: AbortController }>();

function change(key: string, fields: Lease): void {
  useLeases.setState((leases) => ({ [key]: { ...leases[key], ...fields } }));
}

function noteConnected(): void {
  for (const [key, { hostId }] of calls) {
    const { held, wasConnected } = useLeases.getState()[key] ?? NO_LEASE;
    const isConnected = useConnections.getState()[hostId]?.state.status === 'connected';
    if (held && isConnected && !wasConnected) change(key, { wasConnected: true });
  }
}

/** Also tries again after a failure. */
export function acquire(tabId: string, hostId: string): void {
  const key = keyOf(tabId, hostId);
  const controller = new AbortController();
  const { signal } = controller;
  calls.set(key, { hostId, controller });
  change(key, { failure: undefined });
  function onItem() {
    change(key, { held: true });
    noteConnected();
  }
  core
    .call('connections.hold', { hostId }, { signal, onItem })
    .catch((error) => signal.aborted || change(key, { failure: messageOf(error) }));
}

/** New leases are taken before old ones are released, so that moving a pane does not close its connection. */
function followTabs(): void {
  const wanted = workspaceTabs()
    .filter(({ suspended }) => !suspended)
    .flatMap((tab) => requiredHostsOf(tab).map((hostId) => [tab.id, hostId] as const));
  for (const [tabId, hostId] of wanted) if (!calls.has(keyOf(tabId, hostId))) acquire(tabId, hostId);
  const keys = new Set(wanted.map(([tabId, hostId]) => keyOf(tabId, hostId)));
  for (const [key, { controller }] of calls) {
    if (keys.has(key)) continue;
    calls.delete(key);
    controller.abort();
    useLeases.setState(({ [key]: _, ...others }) => others, true);
  }
}

export function holdConnections(): void {
  useTabs.subscribe(followTabs);
  useConnections.subscribe(noteConnected);
}

export function useLease(tabId: string, hostId: string | undefined): Lease {
  return useLeases((leases) => leases[keyOf(tabId, hostId ?? '')] ?? NO_LEASE);
}
