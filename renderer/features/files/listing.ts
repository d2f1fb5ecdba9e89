/** Fills a pane with a folder's entries or a search's results. */
import { type FileEntry, type Folder, HawserError, hasCode } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { EMPTY_SELECTION } from '../../platform/ui/input/selection.ts';
import { showsHidden } from './hidden-files.ts';
import { type Row, toRow } from './model/rows.ts';
import { mergeSorted, orderOn, type Pane, type Request, showRows } from './pane.ts';

/** While a folder keeps changing, the pause between refreshes is this multiple of the time that a listing takes. */
const PAUSE_FACTOR = 3;
const MIN_PAUSE_MS = 100;
const MAX_PAUSE_MS = 3000;

type Source = (signal: AbortSignal, take: (entries: FileEntry[], folder: Folder) => void) => Promise<unknown>;

/** With `inBackground`, the old rows stay visible until all the new ones have arrived. */
async function fill(pane: Pane, inBackground: boolean, source: Source, firstTry = true): Promise<void> {
  pane.listing?.abort();
  const listing = new AbortController();
  const started = performance.now();
  Object.assign(pane, { listing, stale: false });
  let fresh: Row[] = [];
  if (inBackground) pane.setState({ status: 'refreshing' });
  else
    showRows(pane, { status: 'loading', error: undefined, all: [], selection: EMPTY_SELECTION, measured: new Map() });
  try {
    await source(listing.signal, (entries, folder) => {
      const rows = entries.map((entry) => toRow(entry, folder));
      if (inBackground) fresh = fresh.concat(rows);
      else showRows(pane, { all: mergeSorted(pane, pane.getState().all, rows) });
    });
    if (listing.signal.aborted) return;
    showRows(pane, { status: 'ready', error: undefined, ...(inBackground && { all: mergeSorted(pane, [], fresh) }) });
  } catch (thrown) {
    if (listing.signal.aborted) return;
    // The retry opens a new channel, and waits for any reconnection.
    if (firstTry && pane.getState().folder && hasCode(thrown, 'connection-lost', 'closed'))
      return fill(pane, inBackground, source, false);
    showRows(pane, { status: 'failed', error: HawserError.from(thrown).toData(), all: [] });
  }
  const rest = Math.min(Math.max((performance.now() - started) * PAUSE_FACTOR, MIN_PAUSE_MS), MAX_PAUSE_MS);
  await new Promise((resolve) => setTimeout(resolve, rest));
  if (pane.listing !== listing) return;
  pane.listing = undefined;
  if (pane.stale) refresh(pane);
}

function folderSource(pane: Pane, { orHome, ...request }: Request, onResolved?: (folder: Folder) => void): Source {
  let folder: Folder | undefined;
  return async (signal, take) => {
    const listAt = (place: Request) =>
      core.call('files.list', place, {
        signal,
        onItem(item) {
          if ('entries' in item) return folder && take(item.entries, folder);
          if (item.select) pane.pendingSelection = [item.select];
          if (!folder) onResolved?.(item.folder);
          folder = item.folder;
          pane.setState({ folder });
        },
      });
    await listAt(request).catch((error) => {
      if (!orHome || !hasCode(error, 'not-found')) throw error;
      return listAt({ host: request.host });
    });
    if (folder) showSpace(pane, folder.path, signal);
  };
}

async function showSpace(pane: Pane, path: string, signal: AbortSignal): Promise<void> {
  const space = await core.call('files.space', { host: pane.getState().host, path }).catch(() => undefined);
  if (!signal.aborted) pane.setState({ available: space?.available });
}

function searchSource(pane: Pane, folder: Folder, pattern: string): Source {
  return async (signal, take) => {
    const query = { host: pane.getState().host, path: folder.path, pattern, hidden: showsHidden() };
    const outcome = await core.call('files.search', query, { signal, onItem: (found) => take(found, folder) });
    if (!signal.aborted) pane.setState({ search: { pattern, ...outcome } });
  };
}

/** `onResolved` is called once the folder is known, while the pane's state still has the old one. */
export function list(pane: Pane, request: Request, onResolved?: (folder: Folder) => void): void {
  pane.request = request;
  if (request.host !== pane.getState().host)
    pane.setState({ host: request.host, folder: undefined, available: undefined, order: orderOn(request.host) });
  pane.setState({ search: undefined, filter: undefined });
  fill(pane, false, folderSource(pane, request, onResolved));
}

export function search(pane: Pane, pattern: string): void {
  const { folder } = pane.getState();
  if (!folder || !pattern) return;
  pane.setState({ search: { pattern } });
  fill(pane, false, searchSource(pane, folder, pattern));
}

export function stopSearch(pane: Pane): void {
  pane.listing?.abort();
  pane.listing = undefined;
  pane.setState(({ search }) => ({ status: 'ready', search: search && { ...search, stopped: true } }));
}

export function refresh(pane: Pane): void {
  const { host, folder, search, status } = pane.getState();
  const inBackground = status !== 'failed';
  if (!folder) fill(pane, false, folderSource(pane, pane.request));
  else if (search) fill(pane, inBackground, searchSource(pane, folder, search.pattern));
  else fill(pane, inBackground, folderSource(pane, { host, path: folder.path }));
}

/** A throttled `refresh`, for changes that may come many times a second. */
export function refreshSoon(pane: Pane): void {
  if (pane.listing) pane.stale = true;
  else refresh(pane);
}
