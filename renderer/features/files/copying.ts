/** The file pane's actions that start a transfer: copy, move, duplicate, paste and download. */
import { create } from 'zustand';
import { hostOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { openDialog } from './dialogs/dialogs.ts';
import { type FolderLocation, isWithin } from './model/locations.ts';
import type { Row } from './model/rows.ts';
import { describeRows } from './pane.ts';

/** The files that are being dragged, cut, copied or sent. */
interface FileSet {
  host?: string;
  rows: readonly Pick<Row, 'key' | 'folder'>[];
}

/** Why the files cannot be sent to `to`, if they cannot. */
export function transferBlocker(
  { host, rows }: FileSet,
  to: FolderLocation,
): 'there already' | 'into itself' | undefined {
  if (hostOfSite(host) !== hostOfSite(to.host)) return undefined;
  if (rows.some((row) => isWithin(to.path, row.key))) return 'into itself';
  return rows.every((row) => row.folder === to.path) ? 'there already' : undefined;
}

/** Starts a transfer. Copying files into their own folder duplicates them. */
export async function send(files: FileSet, to: FolderLocation, move = false): Promise<void> {
  const why = transferBlocker(files, to);
  if (why === 'into itself')
    return toast(`A folder cannot be ${move ? 'moved' : 'copied'} into itself.`, { tone: 'warning' });
  if (why && move) return toast('Nothing was moved: that is the same folder.');
  await core.call('transfers.start', {
    from: { hostId: files.host, paths: outermost(files.rows) },
    to: { hostId: to.host, folder: to.path },
    move,
    keepBoth: why !== undefined,
  });
}

/** Drops rows that are inside another selected folder, which can happen in search results. */
function outermost(rows: FileSet['rows']): string[] {
  const folders = [...new Set(rows.map((row) => row.folder))];
  const inner = new Set(folders.filter((folder) => rows.some((row) => isWithin(folder, row.key))));
  return rows.filter((row) => !inner.has(row.folder)).map((row) => row.key);
}

export async function duplicate({ host, rows }: FileSet): Promise<void> {
  for (const path of new Set(rows.map((row) => row.folder))) {
    await send({ host, rows: rows.filter((row) => row.folder === path) }, { host, path });
  }
}

/** `cut` holds the rows' keys if they are to be moved. */
export const useClipboard = create<FileSet & { cut?: ReadonlySet<string> }>(() => ({ rows: [] }));

export function putOnClipboard(host: string | undefined, rows: readonly Row[], cut: boolean): void {
  useClipboard.setState({ host, rows, cut: cut ? new Set(rows.map((row) => row.key)) : undefined });
  toast(`${cut ? 'Cut' : 'Copied'} ${describeRows(rows)}. Paste in any pane.`);
}

export async function paste(to: FolderLocation): Promise<void> {
  const { cut, ...files } = useClipboard.getState();
  if (cut && transferBlocker(files, to) !== 'into itself') useClipboard.setState({ rows: [], cut: undefined });
  await send(files, to, cut !== undefined);
}

let lastDownloadFolder: string | undefined;

export function downloadTo(host: string | undefined, rows: readonly Row[]): Promise<void> {
  return download({ host, rows }, describeRows(rows));
}

/** Asks for a destination folder, and downloads there. `name` must be escaped for display. */
export async function download({ host, rows }: FileSet, name: string): Promise<void> {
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
