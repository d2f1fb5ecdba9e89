import { useEffect } from 'react';
import { create } from 'zustand';
import type { Forward, Traffic, TunnelDraft, TunnelList, TunnelView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { dismissToast, toast, toastError, toastUndo } from '../../platform/ui/feedback/toasts.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { openTool, useTabs } from '../../workbench/layout/tabs.ts';
import { useHosts } from '../hosts/hosts.ts';
import { titleOf } from './labels.ts';

export const TUNNELS_TOOL = 'tunnels';
/** One for each second. */
export const GRAPH_POINTS = 30;

export const useTunnels = create<TunnelList & { failure?: string }>(() => ({ tunnels: [], loaded: false }));

/** By tunnel id, while the panel shows. `speeds` are in bytes per second, the latest last. */
export const useTraffic = create<Readonly<Record<string, (Traffic & { speeds: number[] }) | undefined>>>(() => ({}));

/** What the editor starts from. Without an id, it makes a new tunnel. */
export interface Editing extends Partial<TunnelDraft> {
  /** The label of a host that is not in the host list. Escaped for display. */
  hostLabel?: string;
  /** The further forwards of a pasted command. */
  others?: Forward[];
}

/** The dialog that is open. */
export const useTunnelDialog = create<{ editing?: Editing; portsOf?: { hostId?: string } }>(() => ({}));

export function editTunnel(editing: Editing = {}): void {
  useTunnelDialog.setState({ editing }, true);
}

export function showPorts(hostId?: string): void {
  useTunnelDialog.setState({ portsOf: { hostId } }, true);
}

export function closeTunnelDialog(): void {
  useTunnelDialog.setState({}, true);
}

export function isOn({ state }: TunnelView): boolean {
  return state.status !== 'stopped' && state.status !== 'failed';
}

/** Escaped for display. */
export function useTunnelHost({ hostId, typedHost }: Pick<TunnelView, 'hostId' | 'typedHost'>): string {
  return useHosts(({ byId }) => byId.get(hostId)?.label) ?? typedHost ?? 'a deleted host';
}

/** Shows a toast for each new failure, since an automatic tunnel can fail while the Tunnels screen is not open. */
function reportNewFailures({ tunnels }: TunnelList): void {
  const before = new Map(useTunnels.getState().tunnels.map(({ id, state }) => [id, state.status]));
  const failing = new Set(tunnels.filter(({ state }) => state.status === 'failed').map(({ id }) => id));
  for (const id of before.keys()) if (!failing.has(id)) dismissToast(`tunnel ${id}`);
  if (useTabs.getState().activeId === TUNNELS_TOOL) return;
  for (const tunnel of tunnels) {
    if (tunnel.state.status !== 'failed' || before.get(tunnel.id) === 'failed') continue;
    const action = { label: 'Show', run: () => openTool(TUNNELS_TOOL) };
    toast(`The tunnel “${titleOf(tunnel)}” is off. ${tunnel.state.cause.message}`, {
      tone: 'warning',
      action,
      topic: `tunnel ${tunnel.id}`,
    });
  }
}

export function watchTunnels(): void {
  function onItem(list: TunnelList) {
    reportNewFailures(list);
    useTunnels.setState(list, true);
  }
  useTunnels.setState({ failure: undefined });
  core
    .call('tunnels.watch', undefined, { onItem })
    .catch((error) => useTunnels.setState({ failure: messageOf(error) }));
}

/** Returns an unsubscribe function. */
function watchTraffic(): () => void {
  const controller = new AbortController();
  let first = true;
  function onItem(sample: Record<string, Traffic>) {
    const next = Object.entries(sample).map(([id, now]) => {
      const last = useTraffic.getState()[id];
      const speed = first ? 0 : Math.max(0, now.sent + now.received - (last ? last.sent + last.received : 0));
      return [id, { ...now, speeds: [...(last?.speeds ?? []), speed].slice(-GRAPH_POINTS) }] as const;
    });
    first = false;
    useTraffic.setState(Object.fromEntries(next), true);
  }
  core.call('tunnels.traffic', undefined, { signal: controller.signal, onItem }).catch(toastError);
  return () => {
    controller.abort();
    useTraffic.setState({}, true);
  };
}

/** All views share one subscription, because speeds are computed from consecutive samples. */
let trafficViews = 0;
let stopTraffic: (() => void) | undefined;

export function useTrafficWhileMounted(): void {
  useEffect(() => {
    if (trafficViews++ === 0) stopTraffic = watchTraffic();
    return () => {
      if (--trafficViews === 0) stopTraffic?.();
    };
  }, []);
}

export function switchTunnel({ id }: TunnelView, on: boolean): void {
  core.call('tunnels.switch', { id, on }).catch(toastError);
}

export async function deleteTunnel(view: TunnelView): Promise<void> {
  const { id, name, hostId, forward, start } = view;
  await core.call('tunnels.remove', { id });
  const run = () => core.call('tunnels.save', { tunnel: { id, name, hostId, forward, start }, on: isOn(view) });
  toastUndo(`Deleted the tunnel “${titleOf(view)}”.`, run);
}
