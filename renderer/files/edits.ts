/** Changes to files where they are. */
import { type AccessChange, hasCode, type Tally, visible } from '../../core/app/contract.ts';
import { core } from '../bridge/core.ts';
import { confirmDestructive } from '../ui/confirm.ts';
import { formatCount, formatSize } from '../ui/format.ts';
import { copyText, toast } from '../ui/toasts.ts';
import { openDialog } from './dialogs/dialogs.ts';
import { doomed } from './dialogs/doomed.tsx';
import { editedName, labelOf, type Row } from './model/rows.ts';
import { inOrder, nameRows, type Pane, runTask, selectWhenListed, showRows } from './pane.ts';
import { setShowHidden, showsHidden } from './preferences.ts';
import { siteLabel } from './site-label.ts';

const keysOf = (rows: readonly Row[]) => rows.map((row) => row.key);
const countOf = ({ files, folders }: Tally) => formatCount(files + folders, 'item');

/** Selects what was just named, or says why it cannot be seen. */
export function showNamed(pane: Pane, path: string, name: string): void {
  if (!pane.getState().search) showRows(pane, { filter: undefined });
  selectWhenListed(pane, [path]);
  if (!name.startsWith('.') || showsHidden()) return;
  const action = { label: 'Show hidden files', run: () => setShowHidden(true) };
  toast(`${visible(name)} is hidden, because its name starts with a dot.`, { action });
}

export async function rename(pane: Pane, row: Row, edited: string): Promise<void> {
  const original = row.entry.label ?? row.entry.name;
  const typed = editedName(original, edited);
  if (typed === original) return;
  const request = { host: pane.getState().host, path: row.key, typed };
  const path = await core.call('files.rename', request).catch(async (error) => {
    const taken = pane
      .getState()
      .all.find(({ folder, entry }) => folder === row.folder && (entry.label ?? entry.name) === typed);
    if (!hasCode(error, 'already-exists') || taken?.entry.kind !== 'file' || row.entry.kind === 'folder') throw error;
    const body = `That name is taken by a file of ${formatSize(taken.entry.size ?? 0)}, which would be lost for good.`;
    const agreed = await confirmDestructive({ title: `Replace ${labelOf(taken)}?`, body, action: 'Replace' });
    return agreed ? core.call('files.rename', { ...request, replace: true }) : undefined;
  });
  if (path) showNamed(pane, path, typed);
}

function reportFailures(tally: Tally, title: string, outcome: string): void {
  if (tally.failed > 0) openDialog({ kind: 'failures', title, outcome, tally });
}

/** What was done before a stop stays done, and the person is told so. */
async function onTree(pane: Pane, doing: string, done: string, start: (options: TreeOptions) => Promise<Tally>) {
  try {
    const tally = await runTask(pane, `${doing}…`, (signal, tell) =>
      start({ signal, onItem: (soFar) => tell(`${doing}: ${countOf(soFar)}`) }),
    );
    const rest = tally.files + tally.folders > 0 ? `${countOf(tally)} ${done}.` : `Nothing was ${done}.`;
    reportFailures(tally, `${formatCount(tally.failed, 'item')} could not be ${done}`, rest);
  } catch (error) {
    if (!hasCode(error, 'cancelled')) throw error;
    toast(`Stopped. Some items may already have been ${done}.`, { tone: 'warning' });
  }
}

interface TreeOptions {
  signal: AbortSignal;
  onItem(tally: Tally): void;
}

export async function deleteForGood(pane: Pane, rows: readonly Row[], why?: string): Promise<void> {
  const { host } = pane.getState();
  const title = host ? `Delete ${nameRows(rows)} from ${siteLabel(host)}?` : `Delete ${nameRows(rows)} for good?`;
  if (!(await confirmDestructive({ title, body: doomed(rows, why), action: 'Delete' }))) return;
  await onTree(pane, 'Deleting', 'deleted', (options) =>
    core.call('files.remove', { host, paths: keysOf(rows) }, options),
  );
}

/** To the trash on this computer. Deleting for good always asks. */
export async function remove(pane: Pane, rows: readonly Row[]): Promise<void> {
  if (pane.getState().host) return deleteForGood(pane, rows);
  const refused = await runTask(pane, 'Moving to the trash…', (signal) =>
    core.call('files.trash', { paths: keysOf(rows) }, { signal }),
  );
  const left = new Set(refused.map(({ path }) => path));
  const gone = rows.filter((row) => !left.has(row.key));
  if (gone.length > 0) toast(`Moved ${nameRows(gone)} to the trash.`, { tone: 'success' });
  const kept = rows.filter((row) => left.has(row.key));
  if (refused[0]) await deleteForGood(pane, kept, `${nameRows(kept)} could not go to the trash. ${refused[0].reason}`);
}

export function changeAccess(pane: Pane, rows: readonly Row[], change: AccessChange): Promise<void> {
  const request = { host: pane.getState().host, paths: keysOf(rows), change };
  return onTree(pane, 'Changing permissions', 'changed', (options) =>
    core.call('files.changeAccess', request, options),
  );
}

export function measureFolders(pane: Pane, rows: readonly Row[]): Promise<void> {
  const { host } = pane.getState();
  const show = (key: string, bytes: number) =>
    pane.setState(({ measured }) => ({ measured: new Map(measured).set(key, bytes) }));
  return runTask(pane, 'Measuring…', async (signal, tell) => {
    for (const row of rows) {
      const onItem = (soFar: Tally) => tell(`Measuring ${labelOf(row)}: ${formatSize(soFar.bytes)} so far`);
      const tally = await core.call('files.measure', { host, path: row.key }, { signal, onItem });
      show(row.key, tally.bytes);
      const contents = `${formatCount(tally.files, 'file')} and ${formatCount(tally.folders, 'folder')}`;
      const unread = tally.failed > 0 && `, not counting ${formatCount(tally.failed, 'folder')} that could not be read`;
      const text = `${labelOf(row)} holds ${formatSize(tally.bytes)} in ${contents}${unread || ''}.`;
      if (unread || rows.length === 1) toast(text, { tone: unread ? 'warning' : 'info' });
    }
    showRows(pane, { all: inOrder(pane, [], pane.getState().all) });
  });
}

export async function copyPaths(host: string | undefined, paths: string[]): Promise<void> {
  const texts = await core.call('files.texts', { host, paths });
  // Spelled out, so that a name with a line break in it runs nothing when pasted into a shell.
  copyText(texts.map(visible).join('\n'), paths.length === 1 ? 'the path' : formatCount(paths.length, 'path'));
}
