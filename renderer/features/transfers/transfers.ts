import { create } from 'zustand';
import {
  type ConflictAnswer,
  type JobSummary,
  type JobView,
  locationText,
  type WatchedJob,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { mayInterrupt } from '../../platform/ui/input/focus-guards.ts';

/** The speed graph: a reading every half second, for twenty seconds. */
export const GRAPH_POINTS = 40;
const GRAPH_STEP_MS = 500;

type OpenDialog =
  | { kind: 'conflict'; id: string }
  | { kind: 'report'; job: JobSummary; fromHistory?: boolean }
  | { kind: 'history' }
  | { kind: 'options'; hostId?: string };

interface Transfers {
  /** In the queue's order. */
  jobs: WatchedJob[];
  speeds: number[];
  collapsed: boolean;
  dialog?: OpenDialog;
}

export const useTransfers = create<Transfers>(() => ({ jobs: [], speeds: [], collapsed: false }));

export const isActive = ({ status }: JobSummary) => status === 'running' || status === 'waiting';
export const isUnfinished = (job: JobSummary) => isActive(job) || job.status === 'paused';
export const needsUser = (job: JobView) => job.conflict !== undefined || job.status === 'failed';
export const isClearable = (job: JobView) => (job.status === 'done' || job.status === 'cancelled') && !job.untidy;
export const totalSpeed = (jobs: JobView[]) => jobs.reduce((sum, job) => sum + job.bytesPerSecond, 0);

export function showDialog(dialog: OpenDialog | undefined): void {
  useTransfers.setState({ dialog });
  if (dialog?.kind === 'conflict') core.call('transfers.askHere', { id: dialog.id }).catch(toastError);
}

export const showHistory = () => showDialog({ kind: 'history' });
export const showOptions = (hostId?: string) => showDialog({ kind: 'options', hostId });
export const closeDialog = () => showDialog(undefined);

/** Returns an unsubscribe function. */
export function watchTransfers(): () => void {
  const controller = new AbortController();
  let graphed = 0;
  function onItem(jobs: WatchedJob[]) {
    let { speeds, dialog, collapsed, jobs: before } = useTransfers.getState();
    if (!jobs.some(({ status }) => status === 'running')) speeds = [];
    else if (Date.now() - graphed >= GRAPH_STEP_MS) {
      graphed = Date.now();
      speeds = [...speeds, totalSpeed(jobs)].slice(-GRAPH_POINTS);
    }
    const shown = dialog?.kind === 'conflict' && dialog.id;
    const askedBefore = ({ id }: JobView) => before.find((job) => job.id === id && job.asksHere)?.conflict?.id;
    const staysHere = (job: WatchedJob) => job.conflict && (job.asksHere || askedBefore(job) === undefined);
    if (shown && !jobs.some((job) => job.id === shown && staysHere(job))) dialog = undefined;
    const asking = jobs.find((job) => job.asksHere && job.conflict?.id !== askedBefore(job));
    if (asking && !dialog && mayInterrupt()) dialog = { kind: 'conflict', id: asking.id };
    if (jobs.filter(needsUser).length > before.filter(needsUser).length) collapsed = false;
    useTransfers.setState({ jobs, speeds, dialog, collapsed });
  }
  core.call('transfers.watch', undefined, { onItem, signal: controller.signal }).catch(toastError);
  return () => controller.abort();
}

/** Without an id, these act on every job that they can. */
export const pause = (id?: string) => core.call('transfers.pause', { id }).catch(toastError);
export const resume = (id?: string) => core.call('transfers.resume', { id }).catch(toastError);
export const dismiss = (id?: string) => core.call('transfers.dismiss', { id }).catch(toastError);
export const retry = (id: string) => core.call('transfers.retry', { id }).catch(toastError);
export const retryAsRoot = (id: string) => core.call('transfers.retryAsRoot', { id }).catch(toastError);
export const cancel = (id: string) => core.call('transfers.cancel', { id }).catch(toastError);
export const reorder = (id: string, before?: string) =>
  core.call('transfers.reorder', { id, before }).catch(toastError);

/** Asks first if the job could not clean up, because it holds the only record of its unfinished files. */
export async function remove({ id, untidy, to }: JobView): Promise<void> {
  const title = 'Forget this transfer?';
  const body = `Unfinished files are left in ${locationText(to)}. Hawser will not remove them, nor put back a file that it was writing in place.`;
  if (!untidy || (await confirmDestructive({ title, body, action: 'Forget' }))) await dismiss(id);
}

export async function retryInPlace({ id, to }: JobView): Promise<void> {
  const title = 'Replace in place?';
  const body = `There is no room in ${locationText(to)} for the new file beside the old one. Hawser can copy the old file to this computer, write over it, and put it back if that fails. Others may see it half written meanwhile.`;
  if (await confirmDestructive({ title, body, action: 'Replace in place' })) {
    await core.call('transfers.retryInPlace', { id }).catch(toastError);
  }
}

interface Reply {
  id: string;
  conflictId: number;
  answer: ConflictAnswer;
  applyToAll: boolean;
  remember: boolean;
}

export const answer = (reply: Reply) => core.call('transfers.answer', reply).catch(toastError);

/** Remembers cautious mode for the job's target, and tries again if the job failed. */
export async function enableCautiousMode({ id, to: { hostId } }: JobSummary): Promise<void> {
  if (hostId === undefined) return;
  await core.call('transfers.hostOptions', { hostId, change: { cautious: true } });
  await retry(id);
}
