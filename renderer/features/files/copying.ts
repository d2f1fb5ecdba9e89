/** Everything that ends in a transfer. */
import { create } from 'zustand';
import { hostOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { toast } from '../../platform/ui/toasts.ts';
import { openDialog } from './dialogs/dialogs.ts';
import { isWithin, type Place } from './model/locations.ts';
import type { Row } from './model/rows.ts';
import { nameRows } from './pane.ts';

/** Files in hand: dragged, cut, copied or selected. */
interface Load {
  host?: string;
  rows: readonly Pick<Row, 'key' | 'folder'>[];
}

/** Why the load cannot go there, if it cannot. */
export function obstacle({ host, rows }: Load, to: Place): 'there already' | 'into itself' | undefined {
  if (hostOfSite(host) !== hostOfSite(to.host)) return undefined;
  if (rows.some((row) => isWithin(to.path, row.key))) return 'into itself';
  return rows.every((row) => row.folder === to.path) ? 'there already' : undefined;
}

/** A copy to where the files already are makes duplicates. */
export async function send(load: Load, to: Place, move = false): Promise<void> {
  const why = obstacle(load, to);
  if (why === 'into itself')
    return toast(`A folder cannot be ${move ? 'moved' : 'copied'} into itself.`, { tone: 'warning' });
  if (why && move) return toast('Nothing was moved: that is the same folder.');
  await core.call('transfers.start', {
    from: { hostId: load.host, paths: outermost(load.rows) },
    to: { hostId: to.host, folder: to.path },
    move,
    keepBoth: why !== undefined,
  });
}

/** Search results may hold both a folder and what is in it. */
function outermost(rows: Load['rows']): string[] {
  const folders = [...new Set(rows.map((row) => row.folder))];
  const inner = new Set(folders.filter((folder) => rows.some((row) => isWithin(folder, row.key))));
  return rows.filter((row) => !inner.has(row.folder)).map((row) => row.key);
}

export async function duplicate({ host, rows }: Load): Promise<void> {
  for (const path of new Set(rows.map((row) => row.folder))) {
    await send({ host, rows: rows.filter((row) => row.folder === path) }, { host, path });
  }
}

/** `cut` holds the rows' keys if they are to be moved. */
export const useClipboard = create<Load & { cut?: ReadonlySet<string> }>(() => ({ rows: [] }));

export function putOnClipboard(host: string | undefined, rows: readonly Row[], cut: boolean): void {
  useClipboard.setState({ host, rows, cut: cut ? new Set(rows.map((row) => row.key)) : undefined });
  toast(`${cut ? 'Cut' : 'Copied'} ${nameRows(rows)}. Paste in any pane.`);
}

export async function paste(to: Place): Promise<void> {
  const { cut, ...load } = useClipboard.getState();
  if (cut && obstacle(load, to) !== 'into itself') useClipboard.setState({ rows: [], cut: undefined });
  await send(load, to, cut !== undefined);
}

let lastDownloadFolder: string | undefined;

export function downloadTo(host: string | undefined, rows: readonly Row[]): Promise<void> {
  return download({ host, rows }, nameRows(rows));
}

/** Asks where to. `name` is safe to show. */
export async function download({ host, rows }: Load, name: string): Promise<void> {
  const action = host ? 'Download' : 'Copy';
  const title = `${action} ${name.slice(0, 150)} to…`;
  const find = (typed: string) => core.call('files.findFolder', { typed });
  const start = lastDownloadFolder ?? (await find('Downloads').catch(() => find('~')));
  function choose(path: string) {
    lastDownloadFolder = path;
    return send({ host, rows }, { path });
  }
  if (!hasDesktop) return openDialog({ kind: 'folder', title, action, start, choose });
  const [path] = await core.call('desktop.choose', { kind: 'folder', title, startAt: start });
  if (path) await choose(path);
}
