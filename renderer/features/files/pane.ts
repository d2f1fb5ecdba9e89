/** The state of one file pane, and the changes to it that need nothing from the core. */
import { createStore, type StoreApi } from 'zustand';
import type { ErrorData, Folder } from '../../../core/app/contract.ts';
import { formatCount } from '../../platform/ui/format.ts';
import {
  EMPTY_SELECTION,
  indexOfKey,
  reconcileSelection,
  type Selection,
  selectOnly,
} from '../../platform/ui/input/selection.ts';
import { hostViewOf, rememberHostView } from '../hosts/host-views.ts';
import { showsHidden } from './hidden-files.ts';
import { type History, NO_HISTORY } from './model/history.ts';
import type { FolderLocation } from './model/locations.ts';
import { type Column, mergeRows, type Order, orderAfterClick, rowComparator } from './model/order.ts';
import { filterRows, labelOf, type Row } from './model/rows.ts';
import type { Typed } from './model/type-to-find.ts';

/** The arguments of `files.list`. */
export interface Request {
  host?: string;
  path?: string;
  typed?: string;
  orFromRoot?: boolean;
  /** Not sent to the core. The path is a remembered one, so if it has gone, the home folder is shown instead. */
  orHome?: boolean;
}

interface Search {
  pattern: string;
  unreadable?: number;
  truncated?: boolean;
  stopped?: boolean;
}

/** A long-running operation on the pane's files, such as a deletion. */
interface Task {
  text: string;
  stop(): void;
}

export interface PaneState {
  host?: string;
  /** Unknown until the host first answers. */
  folder?: Folder;
  /** While loading, the rows that have arrived so far are shown. */
  status: 'loading' | 'refreshing' | 'ready' | 'failed';
  error?: ErrorData;
  /** Everything listed or found, in order. */
  all: readonly Row[];
  /** The rows that pass the filter. */
  rows: readonly Row[];
  order: Order;
  /** The find bar is visible while this is defined, even if it is empty. */
  filter?: string;
  /** Set while the rows are search results. */
  search?: Search;
  selection: Selection;
  /** Changes whenever the cursor should be scrolled into view. */
  cursorMoves: number;
  history: History<FolderLocation & { text: string }>;
  available?: number;
  measured: ReadonlyMap<string, number>;
  /** True for a folder in `measured` of which some part could not be read. */
  partlyMeasured?: Readonly<Record<string, boolean>>;
  renaming?: string;
  editingPath: boolean;
  tasks: readonly Task[];
}

export interface Pane extends StoreApi<PaneState> {
  /** The id of the pane in the layout. */
  readonly id: string;
  /** The last listing request, for retrying if the folder could not be resolved. */
  request: Request;
  listing?: AbortController;
  /** Something changed while the listing was under way. */
  stale?: boolean;
  /** Paths to select as soon as they are listed. */
  pendingSelection?: readonly string[];
  typed?: Typed;
  list?: HTMLElement | null;
  findField?: HTMLInputElement | null;
}

/** The order that the user last chose on a host. */
export const orderOn = (host: string | undefined): Order =>
  hostViewOf(host).order ?? { column: 'name', descending: false };

export function createPane(id: string, request: Request): Pane {
  const store = createStore<PaneState>(() => ({
    host: request.host,
    status: 'loading',
    all: [],
    rows: [],
    order: orderOn(request.host),
    selection: EMPTY_SELECTION,
    cursorMoves: 0,
    history: NO_HISTORY,
    measured: new Map(),
    editingPath: false,
    tasks: [],
  }));
  return { ...store, id, request };
}

/** Applies a state change, and recomputes the visible rows and the selection. */
export function showRows(pane: Pane, change: Partial<PaneState> = {}): void {
  const before = pane.getState();
  const { all, filter = '', search, selection, renaming } = { ...before, ...change };
  const rows = search ? all : filterRows(all, filter, showsHidden());
  pane.setState({
    ...change,
    rows,
    selection: reconcileSelection(selection, before.rows, rows),
    renaming: renaming && rows.some((row) => row.key === renaming) ? renaming : undefined,
  });
  if (pane.pendingSelection) selectWhenListed(pane, pane.pendingSelection);
}

export function mergeSorted(pane: Pane, sorted: readonly Row[], added: readonly Row[]): Row[] {
  const { order, measured } = pane.getState();
  return mergeRows(sorted, added, rowComparator(order, measured));
}

export function sortBy(pane: Pane, column: Column): void {
  pane.setState(({ order }) => ({ order: orderAfterClick(order, column) }));
  rememberHostView(pane.getState().host, { order: pane.getState().order });
  showRows(pane, { all: mergeSorted(pane, [], pane.getState().all) });
}

export function select(pane: Pane, selection: Selection): void {
  pane.pendingSelection = undefined;
  pane.setState(({ cursorMoves }) => ({ selection, cursorMoves: cursorMoves + 1 }));
}

export function selectWhenListed(pane: Pane, keys: readonly string[]): void {
  pane.pendingSelection = keys;
  const { rows, status } = pane.getState();
  if (!rows.some((row) => row.key === keys[0])) return;
  select(pane, selectOnly(...keys));
  // Rows that arrive later may push it out of view, so select it again then.
  if (status === 'loading') pane.pendingSelection = keys;
}

/** Caches `selectedRows`, which every button and menu entry calls, and which may scan 100,000 rows. */
const selectedRowsCache = new WeakMap<Selection['keys'], { rows: readonly Row[]; chosen: readonly Row[] }>();

/** The rows that a command acts on. */
export function selectedRows(pane: Pane): readonly Row[] {
  const { rows, selection } = pane.getState();
  const { keys } = selection;
  if (keys.size === 0) return [];
  const atCursor = keys.size === 1 ? rows[indexOfKey(rows, selection.cursor)] : undefined;
  if (atCursor && keys.has(atCursor.key) && !atCursor.entry.unsafe) return [atCursor];
  const known = selectedRowsCache.get(keys);
  const chosen = known?.rows === rows ? known.chosen : rows.filter((row) => keys.has(row.key) && !row.entry.unsafe);
  selectedRowsCache.set(keys, { rows, chosen });
  return chosen;
}

/** "config.yml" or "3 items". */
export function describeRows(rows: readonly Row[]): string {
  const [first] = rows;
  return first && rows.length === 1 ? labelOf(first) : formatCount(rows.length, 'item');
}

/** The folder that new and pasted files go to. One that cannot be listed may still be written to. */
export function locationOf(pane: Pane): FolderLocation | undefined {
  const { host, folder, search, error } = pane.getState();
  return folder && !search && (!error || error.code === 'permission-denied') ? { host, path: folder.path } : undefined;
}

export function rowAt(pane: Pane, target: EventTarget | null): Row | undefined {
  const index = target instanceof Element ? target.closest<HTMLElement>('[data-row]')?.dataset.row : undefined;
  return index === undefined ? undefined : pane.getState().rows[Number(index)];
}

export function focusList(pane: Pane): void {
  pane.list?.focus({ preventScroll: true });
}

/** Runs `work`, and shows its progress in the pane's status line with a Stop button. */
export async function runTask<Result>(
  pane: Pane,
  text: string,
  work: (signal: AbortSignal, report: (text: string) => void) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const stop = () => controller.abort();
  const change = (map: (task: Task) => Task[]) =>
    pane.setState(({ tasks }) => ({ tasks: tasks.flatMap((task) => (task.stop === stop ? map(task) : [task])) }));
  pane.setState(({ tasks }) => ({ tasks: [...tasks, { text, stop }] }));
  try {
    return await work(controller.signal, (told) => change(() => [{ text: told, stop }]));
  } finally {
    change(() => []);
  }
}
