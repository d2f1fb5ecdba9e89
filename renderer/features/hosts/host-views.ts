/** What is remembered for each host: its folders, view and columns. */
import { create } from 'zustand';
import { type HostView, viewKeyOf } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';

const NOTHING: HostView = {};

const useHostViews = create<Readonly<Record<string, HostView | undefined>>>(() => ({}));

let loading: Promise<void> | undefined;
/** Only the first of a series of failed saves is reported. */
let failing = false;

function apply(key: string, change: HostView): void {
  useHostViews.setState((views) => ({ [key]: { ...views[key], ...change } }));
}

/** Resolves once the views are known, or could not be read. */
export function loadHostViews(): Promise<void> {
  loading ??= core.call('hostViews.read').then((stored) => {
    useHostViews.setState(stored);
    core.on('hostViews.changed', ({ key, change }) => apply(key, change));
  }, toastError);
  return loading;
}

/** Without a host, the view of this computer. */
export function hostViewOf(host: string | undefined, views = useHostViews.getState()): HostView {
  return views[viewKeyOf(host)] ?? NOTHING;
}

export function useHostView(host: string | undefined): HostView {
  return useHostViews((views) => hostViewOf(host, views));
}

export function rememberHostView(host: string | undefined, change: HostView): void {
  const before = hostViewOf(host);
  if (JSON.stringify({ ...before, ...change }) === JSON.stringify(before)) return;
  apply(viewKeyOf(host), change);
  core.call('hostViews.update', { host, change }).then(
    () => (failing = false),
    (error) => {
      if (!failing) toastError(error);
      failing = true;
    },
  );
}
