/** Operations on files in place: rename, delete, change permissions and measure. */
import {
  type AccessChange,
  escapeForDisplay,
  HawserError,
  hasCode,
  siteAs,
  type TreeProgress,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { copyText, dismissToast, toast, toastFailure } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatSize } from '../../platform/ui/format.ts';
import { canRetryAsRoot } from '../hosts/hosts.ts';
import { siteLabel } from '../hosts/labels.ts';
import { deleteSummary } from './dialogs/delete-summary.tsx';
import { openDialog } from './dialogs/dialogs.ts';
import { setShowHidden, showsHidden } from './hidden-files.ts';
import { editedName, folderOfResult, labelOf, type Row } from './model/rows.ts';
import { describeRows, mergeSorted, type Pane, runTask, selectWhenListed, showRows } from './pane.ts';

const keysOf = (rows: readonly Row[]) => rows.map((row) => row.key);
const countOf = ({ files, folders }: TreeProgress) => formatCount(files + folders, 'item');

/** Selects a file that was just created or renamed, or explains why it is hidden. */
export function revealNewName(pane: Pane, path: string, name: string): void {
  if (!pane.getState().search) showRows(pane, { filter: undefined });
  selectWhenListed(pane, [path]);
  if (!name.startsWith('.') || showsHidden()) return;
  const action = { label: 'Show hidden files', run: () => setShowHidden(true) };
  toast(`${escapeForDisplay(name)} is hidden, because its name starts with a dot.`, { action });
}

/** Describes the file that a rename would replace. */
function describeTaken({ entry: { kind, size = 0, link } }: Row): string {
  if (kind !== 'link') return `a file of ${formatSize(size)}`;
  return link ? `a link to ${escapeForDisplay(link.label)}` : 'a link';
}

async function renameWithConfirmation(pane: Pane, host: string | undefined, row: Row, typed: string): Promise<void> {
  const request = { host, path: row.key, typed };
  const path = await core.call('files.rename', request).catch(async (error) => {
    const taken = pane
      .getState()
      .all.find(({ folder, entry }) => folder === row.folder && (entry.label ?? entry.name) === typed);
    const replaceable = taken?.entry.kind === 'file' || taken?.entry.kind === 'link';
    if (!hasCode(error, 'already-exists') || !replaceable || row.entry.kind === 'folder') throw error;
    const body = `That name is taken by ${describeTaken(taken)}, which would be lost for good.`;
    const agreed = await confirmDestructive({ title: `Replace ${labelOf(taken)}?`, body, action: 'Replace' });
    return agreed ? core.call('files.rename', { ...request, replace: true }) : undefined;
  });
  if (path) revealNewName(pane, path, typed);
}

/** Never rejects. A failure is shown as a toast, which the next rename dismisses. */
export async function rename(pane: Pane, row: Row, edited: string, host = pane.getState().host): Promise<void> {
  const original = row.entry.label ?? row.entry.name;
  const typed = editedName(original, edited);
  if (typed === original) return;
  const topic = 'rename';
  dismissToast(topic);
  await renameWithConfirmation(pane, host, row, typed).catch((error) => {
    const root = rootRetryTarget(host, [HawserError.from(error)]);
    const action = root ? { label: 'Retry as root', run: () => rename(pane, row, edited, root) } : undefined;
    toastFailure(error, { topic, action });
  });
}

/** The id for acting as root on `host`, if that might overcome one of the failures. */
function rootRetryTarget(host: string | undefined, failures: TreeProgress['failures']): string | undefined {
  return host && failures.some((failure) => canRetryAsRoot(host, failure)) ? siteAs('root', host) : undefined;
}

interface RecursiveOperation {
  /** As in "Deleting…" and "3 items deleted". */
  doing: string;
  done: string;
  start(host: string | undefined, options: TreeOptions): Promise<TreeProgress>;
}

/**
 * Runs a recursive operation with progress. If it is stopped or the connection drops, warns that part of it may be
 * done.
 */
async function runRecursive(pane: Pane, host: string | undefined, work: RecursiveOperation): Promise<void> {
  const { doing, done } = work;
  try {
    const tally = await runTask(pane, `${doing}…`, (signal, report) =>
      work.start(host, { signal, onItem: (soFar) => report(`${doing}: ${countOf(soFar)}`) }),
    );
    if (tally.setIdCleared) {
      const programs = formatCount(tally.setIdCleared, 'program');
      toast(`The new owner or group cleared the set-ID bits of ${programs}. Set them again where they are needed.`, {
        tone: 'warning',
      });
    }
    if (tally.failed === 0) return;
    const root = rootRetryTarget(host, tally.failures);
    openDialog({
      kind: 'failures',
      title: `${formatCount(tally.failed, 'item')} could not be ${done}`,
      outcome: tally.files + tally.folders > 0 ? `${countOf(tally)} ${done}.` : `Nothing was ${done}.`,
      tally,
      retryAsRoot: root ? () => runRecursive(pane, root, work) : undefined,
    });
  } catch (error) {
    const partly = `Some items may already have been ${done}.`;
    if (hasCode(error, 'connection-lost', 'closed', 'limit'))
      throw new HawserError(error.code, `${error.message} ${partly}`);
    if (!hasCode(error, 'cancelled')) throw error;
    toast(`Stopped. ${partly}`, { tone: 'warning' });
  }
}

interface TreeOptions {
  signal: AbortSignal;
  onItem(tally: TreeProgress): void;
}

/** `shown` is the pane's state when the rows were selected, since the pane may have switched hosts in the meantime. */
export async function deletePermanently(
  pane: Pane,
  rows: readonly Row[],
  why?: string,
  shown = pane.getState(),
): Promise<void> {
  const { host, folder, search } = shown;
  const title = host
    ? `Delete ${describeRows(rows)} from ${siteLabel(host)}?`
    : `Delete ${describeRows(rows)} for good?`;
  if (!(await confirmDestructive({ title, body: deleteSummary(rows, why, search && folder), action: 'Delete' })))
    return;
  await runRecursive(pane, host, {
    doing: 'Deleting',
    done: 'deleted',
    start: (site, options) => core.call('files.remove', { host: site, paths: keysOf(rows) }, options),
  });
}

/** Moves local files to the trash. Remote files, and those that the trash refuses, are deleted after confirmation. */
export async function remove(pane: Pane, rows: readonly Row[]): Promise<void> {
  const shown = pane.getState();
  if (shown.host) return deletePermanently(pane, rows);
  const refused = await runTask(pane, 'Moving to the trash…', (signal) =>
    core.call('files.trash', { paths: keysOf(rows) }, { signal }),
  ).catch((error) => {
    if (hasCode(error, 'cancelled')) toast('Stopped. Some items may already be in the trash.', { tone: 'warning' });
    throw error;
  });
  const left = new Set(refused.map(({ path }) => path));
  const gone = rows.filter((row) => !left.has(row.key));
  const from =
    shown.search && shown.folder && gone.length === 1 && gone[0]
      ? ` from ${folderOfResult(gone[0], shown.folder)}`
      : '';
  if (gone.length > 0) toast(`Moved ${describeRows(gone)}${from} to the trash.`, { tone: 'success' });
  const kept = rows.filter((row) => left.has(row.key));
  if (refused[0])
    await deletePermanently(pane, kept, `${describeRows(kept)} could not go to the trash. ${refused[0].reason}`, shown);
}

export function changeAccess(pane: Pane, rows: readonly Row[], change: AccessChange): Promise<void> {
  return runRecursive(pane, pane.getState().host, {
    doing: 'Changing permissions',
    done: 'changed',
    start: (host, options) => core.call('files.changeAccess', { host, paths: keysOf(rows), change }, options),
  });
}

export function measureFolders(pane: Pane, rows: readonly Row[]): Promise<void> {
  const { host } = pane.getState();
  function show(key: string, { bytes, failed }: TreeProgress) {
    // Another host may have a folder of the same path.
    if (pane.getState().host !== host) return;
    pane.setState(({ measured, partlyMeasured }) => ({
      measured: new Map(measured).set(key, bytes),
      partlyMeasured: { ...partlyMeasured, [key]: failed > 0 },
    }));
  }
  return runTask(pane, 'Measuring…', async (signal, report) => {
    for (const row of rows) {
      const onItem = (soFar: TreeProgress) => report(`Measuring ${labelOf(row)}: ${formatSize(soFar.bytes)} so far`);
      const tally = await core.call('files.measure', { host, path: row.key }, { signal, onItem });
      show(row.key, tally);
      const contents = `${formatCount(tally.files, 'file')} and ${formatCount(tally.folders, 'folder')}`;
      const unread = tally.failed > 0 && `, not counting ${formatCount(tally.failed, 'folder')} that could not be read`;
      const text = `${labelOf(row)} holds ${formatSize(tally.bytes)} in ${contents}${unread || ''}.`;
      if (unread || rows.length === 1) toast(text, { tone: unread ? 'warning' : 'info' });
    }
    showRows(pane, { all: mergeSorted(pane, [], pane.getState().all) });
  });
}

export async function copyPaths(host: string | undefined, paths: string[]): Promise<void> {
  const texts = await core.call('files.texts', { host, paths });
  // Escaped, so that a name with a line break runs nothing when it is pasted into a shell.
  copyText(texts.map(escapeForDisplay).join('\n'), paths.length === 1 ? 'the path' : formatCount(paths.length, 'path'));
}
