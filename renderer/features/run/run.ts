import { create } from 'zustand';
import { createJSONStorage, persist } from 'zustand/middleware';
import {
  DEFAULT_CONCURRENCY,
  type HostRun,
  MAX_CONCURRENCY,
  type RunSummary,
  type Snippet,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError, toastUndo } from '../../platform/ui/feedback/toasts.ts';
import { activeTab, openTool } from '../../workbench/layout/tabs.ts';
import { useHosts } from '../hosts/hosts.ts';
import { confirmRetry } from './confirm-retry.tsx';

/** The form, as typed. */
interface Draft {
  hostIds: string[];
  command: string;
  concurrency: string;
  timeout: string;
}

export const useDraft = create<Draft>()(
  persist((): Draft => ({ hostIds: [], command: '', concurrency: String(DEFAULT_CONCURRENCY), timeout: '300' }), {
    name: 'run',
    storage: createJSONStorage(() => sessionStorage),
  }),
);

interface Runs {
  run?: RunSummary;
  hosts: ReadonlyMap<string, HostRun>;
  snippets: Snippet[];
  /** A run has been asked for, and the core has not reported on it yet. */
  requested?: boolean;
}

export const useRun = create<Runs>(() => ({ hosts: new Map(), snippets: [] }));

function applyUpdate({ run, changed }: { run: RunSummary; changed: HostRun[] }): void {
  useRun.setState((state) => {
    const earlier = state.run?.id === run.id ? state.hosts : [];
    return {
      run,
      requested: false,
      hosts: new Map([...earlier, ...changed.map((host) => [host.hostId, host] as const)]),
    };
  });
}

/** Runs once, for the life of the page. */
export function watchRuns(): void {
  const onItem = (snippets: Snippet[]) =>
    useRun.setState({ snippets: snippets.toSorted((a, b) => a.name.localeCompare(b.name)) });
  core.call('run.snippets', undefined, { onItem }).catch(toastError);
  core.call('run.watch', undefined, { onItem: applyUpdate }).catch(toastError);
}

/** Shows the screen with these hosts chosen. Nothing runs yet. */
export function runOnHosts(hostIds: string[]): void {
  useDraft.setState({ hostIds });
  openTool('run');
}

export function choose(ids: readonly string[], chosen: boolean): void {
  const these = new Set(ids);
  useDraft.setState(({ hostIds }) => ({
    hostIds: [...hostIds.filter((id) => !these.has(id)), ...(chosen ? ids : [])],
  }));
}

/** In the order of the list, without any that have left it since they were ticked. */
export function chosenHostIds({ hostIds } = useDraft.getState(), { hosts } = useHosts.getState()): string[] {
  const chosen = new Set(hostIds);
  return hosts.map(({ id }) => id).filter((id) => chosen.has(id));
}

export function parseLimits({ concurrency, timeout }: Draft) {
  const whole = (text: string) => (/^\s*\d{1,5}\s*$/.test(text) ? Number(text) : 0);
  const count = whole(concurrency);
  const timeoutSeconds = timeout.trim() === '' ? undefined : whole(timeout);
  return {
    limits: { concurrency: count, timeoutSeconds },
    badConcurrency: count < 1 || count > MAX_CONCURRENCY,
    badTimeout: timeoutSeconds === 0,
  };
}

function canSend(): boolean {
  const { badConcurrency, badTimeout } = parseLimits(useDraft.getState());
  const { run, requested } = useRun.getState();
  return !run?.active && !requested && !badConcurrency && !badTimeout;
}

export function canStart(): boolean {
  return canSend() && useDraft.getState().command.trim() !== '' && chosenHostIds().length > 0;
}

async function request(send: () => Promise<void>): Promise<void> {
  if (!canSend()) return;
  useRun.setState({ requested: true });
  await send().catch((error) => {
    useRun.setState({ requested: false });
    throw error;
  });
}

export function start(): Promise<void> {
  const draft = useDraft.getState();
  return request(() =>
    core.call('run.start', { hostIds: chosenHostIds(), command: draft.command, ...parseLimits(draft).limits }),
  );
}

export function failedHosts({ hosts } = useRun.getState()): HostRun[] {
  return [...hosts.values()].filter(({ status }) => status === 'failed');
}

export function canRetry(): boolean {
  return canSend() && failedHosts().length > 0;
}

export async function retry(hosts: readonly HostRun[]): Promise<void> {
  const { run } = useRun.getState();
  if (!run) return;
  if (!(await confirmRetry(run.command, useDraft.getState().command, hosts))) return;
  const hostIds = hosts.map(({ hostId }) => hostId);
  await request(() => core.call('run.retry', { id: run.id, hostIds, ...parseLimits(useDraft.getState()).limits }));
}

/**
 * Keeps the selected hosts only if the screen is open, because those of an earlier run may be wrong for this command.
 */
export function loadSnippet({ command }: Snippet): void {
  useDraft.setState(activeTab()?.id === 'run' ? { command } : { command, hostIds: [] });
  openTool('run');
}

export async function removeSnippet({ name, command }: Snippet): Promise<void> {
  await core.call('run.removeSnippet', { name });
  toastUndo(`Deleted the snippet ${name}.`, () => core.call('run.saveSnippet', { name, command }));
}
