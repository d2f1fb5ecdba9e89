import { create } from 'zustand';
import {
  type Choices,
  type ErrorData,
  feasible,
  HawserError,
  isFolder,
  opposite,
  type SavedSync,
  type Side,
  type SyncPreview,
  type SyncRequest,
  type SyncRules,
  totalsOf,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { openTool } from '../../workbench/layout/tabs.ts';
import { useTransfers } from '../transfers/transfers.ts';
import { locationLabel } from './labels.ts';

export type Direction = 'right' | 'left' | 'both';

export type Stage =
  | { status: 'comparing'; entries: number }
  | { status: 'failed'; error: ErrorData }
  | { status: 'stopped' }
  /** `wanted` is what the user has ticked, and `choices` is the part of that which can be carried out. */
  | { status: 'ready'; preview: SyncPreview; wanted: Choices; choices: Choices }
  | { status: 'started'; job: string; watch: boolean };

export interface OpenSync {
  request: SyncRequest;
  /** Which side is shown on the left. */
  left: Side;
  /** Set for a saved sync. */
  name?: string;
  stage: Stage;
}

type OpenDialog = { kind: 'diff'; index: number } | { kind: 'exclude' | 'save' | 'problems' };

export const useSync = create<{ open?: OpenSync; dialog?: OpenDialog }>(() => ({}));

let comparing: AbortController | undefined;
/** True from the click on Sync or Keep up to date until the job is queued or the user declines. */
let starting = false;

export const showDialog = (dialog: OpenDialog | undefined) => useSync.setState({ dialog });
export const closeDialog = () => showDialog(undefined);

function change(changes: Partial<OpenSync>): void {
  useSync.setState(({ open }) => ({ open: open && { ...open, ...changes } }));
}

export function openSync({ name, ...request }: SyncRequest & Partial<SavedSync>): void {
  useSync.setState({ open: { request, name, left: 'source', stage: { status: 'stopped' } }, dialog: undefined });
  openTool('sync');
  void compare();
}

export function closeSync(): void {
  comparing?.abort();
  useSync.setState({ open: undefined });
}

export function stopComparing(): void {
  comparing?.abort();
  change({ stage: { status: 'stopped' } });
}

export async function compare(): Promise<void> {
  const { open } = useSync.getState();
  if (!open) return;
  comparing?.abort();
  comparing = new AbortController();
  const { signal } = comparing;
  const show = (stage: Stage) => signal.aborted || change({ stage });
  const onItem = (entries: number) => void show({ status: 'comparing', entries });
  onItem(0);
  try {
    const preview = await core.call('sync.compare', open.request, { signal, onItem });
    const wanted = preview.differences.map(({ changes }) => changes);
    show({ status: 'ready', preview, wanted, choices: feasible(preview.differences, wanted) });
  } catch (thrown) {
    show({ status: 'failed', error: HawserError.from(thrown).toData() });
  }
}

export function changeRules({ request }: OpenSync, rules: SyncRules): void {
  change({ request: { ...request, rules: { ...request.rules, ...rules } } });
  void compare();
}

export function directionOf({ request, left }: OpenSync): Direction {
  return request.rules.twoWay ? 'both' : left === 'source' ? 'right' : 'left';
}

export function changeDirection({ request, left }: OpenSync, direction: Direction): void {
  const [onLeft, onRight] = [request[left], request[opposite(left)]];
  const rules = { ...request.rules, twoWay: direction === 'both' };
  if (direction === 'left') change({ request: { source: onRight, target: onLeft, rules }, left: 'target' });
  else change({ request: { source: onLeft, target: onRight, rules }, left: 'source' });
  void compare();
}

function want(revise: (ready: Extract<Stage, { status: 'ready' }>) => Choices): void {
  const stage = useSync.getState().open?.stage;
  if (stage?.status !== 'ready') return;
  const wanted = revise(stage);
  change({ stage: { ...stage, wanted, choices: feasible(stage.preview.differences, wanted) } });
}

export function resolve(index: number, side: Side | undefined): void {
  want(({ wanted }) => wanted.map((one, at) => (at === index ? side : one)));
}

/** Ticking a folder applies to everything in it. It never resolves a conflict. */
export function tick(index: number | 'all', on: boolean): void {
  want(({ preview: { differences }, wanted }) => {
    const ticked = index === 'all' ? undefined : differences[index];
    const under = ticked && isFolder(ticked) ? `${ticked.paths.source}/` : undefined;
    return differences.map(({ paths, changes }, at) => {
      const covered = !ticked || at === index || (under !== undefined && paths.source.startsWith(under));
      if (!covered) return wanted[at];
      return on ? (changes ?? wanted[at]) : undefined;
    });
  });
}

function confirmDeleting({ request }: OpenSync, { differences }: SyncPreview, choices: Choices, watch: boolean) {
  const on = (side: Side) =>
    totalsOf(
      differences,
      choices.map((one) => (one === side ? one : undefined)),
    ).delete;
  const places = (['source', 'target'] as const)
    .filter(on)
    .map((side) => `${formatCount(on(side), 'item')} from ${locationLabel(request[side])}`);
  const later = watch && request.rules.delete;
  if (places.length === 0 && !later) return true;
  const now = places.length > 0 ? `This deletes ${places.join(' and ')}. ` : '';
  const then = later
    ? `From now on, whatever is deleted from ${locationLabel(request.source)} is deleted from ${locationLabel(request.target)} too. `
    : '';
  return confirmDestructive({
    title: later ? 'Keep up to date, and delete?' : `Delete ${formatCount(on('source') + on('target'), 'item')}?`,
    body: `${now}${then}Nothing goes to the trash.`,
    action: later ? 'Keep up to date' : 'Sync and delete',
  });
}

export async function start(open: OpenSync, watch: boolean): Promise<void> {
  if (starting || open.stage.status !== 'ready' || useSync.getState().open?.stage !== open.stage) return;
  const { preview, choices } = open.stage;
  starting = true;
  try {
    if (!(await confirmDeleting(open, preview, choices, watch))) return;
    const job = await (watch
      ? core.call('sync.keepUp', open.request)
      : core.call('sync.run', { id: preview.id, choices: choices.map((side) => side ?? null) }));
    useTransfers.setState({ collapsed: false });
    const stage = useSync.getState().open?.stage;
    if (stage?.status === 'ready' && stage.preview === preview) change({ stage: { status: 'started', job, watch } });
  } catch (thrown) {
    toastError(thrown);
  } finally {
    starting = false;
  }
}

export async function save({ request }: OpenSync, name: string): Promise<void> {
  await core.call('sync.save', { ...request, name });
  change({ name });
}
