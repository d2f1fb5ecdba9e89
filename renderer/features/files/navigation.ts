import type { Folder } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { openDialog } from './dialogs/dialogs.ts';
import { fileHandlers } from './handlers.ts';
import { list } from './listing.ts';
import { pushHistory, stepHistory } from './model/history.ts';
import { stepBetween } from './model/linked-browsing.ts';
import { labelOf, type Row } from './model/rows.ts';
import { filePane, linkedPane, setLinked, startOf } from './open-panes.ts';
import { focusList, type Pane, type Request, showRows } from './pane.ts';

/** These files open in the preview, not in the editor. */
const PICTURE = /\.(png|jpe?g|gif|webp|avif|bmp|ico|svg)$/;

function currentVisit(pane: Pane) {
  const { host, folder } = pane.getState();
  return folder && { host, path: folder.path, text: folder.text };
}

function arrive(pane: Pane, request: Request, then: (folder: Folder, from?: Folder) => void): void {
  const { host, folder } = pane.getState();
  const from = host === request.host ? folder : undefined;
  if (!from) setLinked(pane);
  pane.pendingSelection = undefined;
  list(pane, request, (to) => {
    // After going up, select the folder that was left.
    const left = from?.crumbs[to.crumbs.length];
    if (left && from?.crumbs[to.crumbs.length - 1]?.path === to.path) pane.pendingSelection ??= [left.path];
    then(to, from);
  });
}

/** Shows another folder. With `alone`, a linked pane stays where it is. */
export function go(pane: Pane, request: Request, { alone = false, select = [] as string[] } = {}): void {
  const visit = currentVisit(pane);
  const remember = () => visit && pane.setState(({ history }) => ({ history: pushHistory(history, visit) }));
  // Record the history now, because the new host may never answer and Back must still work.
  const changesHost = visit?.host !== request.host;
  if (changesHost) remember();
  arrive(pane, request, (to, from) => {
    if (!changesHost && to.path !== visit?.path) remember();
    if (from && !alone) syncLinkedPane(pane, from, to);
  });
  if (select.length > 0) pane.pendingSelection = select;
}

/** Shows another host, in the folder that this pane last showed there, if it has shown one. */
export function showHost(paneId: string, host: string | undefined): void {
  const pane = filePane(paneId);
  const path = pane?.getState().history.back.findLast((visit) => visit.host === host)?.path;
  if (pane) go(pane, path === undefined ? startOf({ host }) : { host, path });
}

export function goTo(pane: Pane, path: string | undefined): void {
  go(pane, { host: pane.getState().host, path });
}

export function goUp(pane: Pane): void {
  const parent = pane.getState().folder?.crumbs.at(-2);
  if (parent) goTo(pane, parent.path);
}

/** Negative steps go back. */
export function goThroughHistory(pane: Pane, steps: number): void {
  const { host, history } = pane.getState();
  const step = stepHistory(history, currentVisit(pane) ?? { host, path: '~', text: '~' }, steps);
  if (!step) return;
  pane.setState({ history: step.history });
  const { host: to, path } = step.place;
  arrive(
    pane,
    { host: to, path: path === '~' ? undefined : path },
    (folder, from) => from && syncLinkedPane(pane, from, folder),
  );
}

/** Linked browsing: moves the other pane by the same relative path, or turns linked browsing off if it cannot. */
function syncLinkedPane(pane: Pane, from: Folder, to: Folder): void {
  const other = linkedPane(pane);
  if (!other || from.path === to.path) return;
  const { host, folder } = other.getState();
  // Compare decoded labels, since the two hosts may encode the same name in different charsets.
  const { up, down } = stepBetween(
    ...([from, to].map(({ crumbs }) => crumbs.map(({ label }) => label)) as [string[], string[]]),
  );
  const base = folder?.crumbs.at(-1 - up);
  if (base) {
    go(other, { host, path: base.path, typed: down.length > 0 ? `./${down.join('/')}` : undefined }, { alone: true });
  } else {
    setLinked(pane);
    toast('Linked browsing is off, because the other pane cannot go up that far.');
  }
}

export async function openRow(pane: Pane, row: Row): Promise<void> {
  if (row.entry.unsafe) return;
  const { host } = pane.getState();
  const { kind, link } = row.entry;
  const unknown = kind === undefined || (kind === 'link' && (link?.leadsTo ?? 'unknown') === 'unknown');
  const opens = unknown ? (await core.call('files.kind', { host, path: row.key })) === 'folder' : row.opens;
  if (opens) go(pane, { host, path: row.key });
  else if (PICTURE.test(row.folded)) openDialog({ kind: 'preview', pane, row });
  else await fileHandlers.openFile?.({ host, path: row.key, name: labelOf(row) });
}

export function showFindBar(pane: Pane): void {
  if (pane.getState().filter === undefined) pane.setState({ filter: '' });
  pane.findField?.select();
}

/** Filters the current folder, and leaves any search results. */
export function setFilter(pane: Pane, filter: string | undefined): void {
  const { host, folder, search } = pane.getState();
  if (search) list(pane, { host, path: folder?.path });
  showRows(pane, { filter });
  if (filter === undefined) focusList(pane);
}
