import { hasCode, siteAs } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { addPanes, findPane, newTab, revealPane } from '../../workbench/layout/panes.ts';
import { addTab, changeTab, type Pane, workspaceTabs } from '../../workbench/layout/tabs.ts';
import { download } from '../files/copying.ts';
import { canRetryAsRoot } from '../hosts/hosts.ts';
import { fileOf, nameStart, type OpenedFile, openEditors, useEdits } from './edits.ts';

const folderOf = (path: string) => path.slice(0, Math.max(1, nameStart(path) - 1));

export function downloadFile({ host, path, name }: OpenedFile): Promise<void> {
  return download({ host, rows: [{ key: path, folder: folderOf(path) }] }, name);
}

export const asRoot = (file: OpenedFile): OpenedFile => ({ ...file, host: file.host && siteAs('root', file.host) });

export function editorPane({ host, path, name }: OpenedFile, id: string = crypto.randomUUID()): Pane {
  return { id, kind: 'editor', host, folder: folderOf(path), state: { path, name } };
}

/**
 * Shows the file's editor, and returns the id of its pane, which is also the id of the edit. A new one opens beside the
 * pane `besideId`, or else in a tab of its own.
 */
export function showEditor(
  file: OpenedFile,
  { editId, besideId }: { editId?: string; besideId?: string } = {},
): string {
  const isIt = ({ host, path }: { host?: string; path: string }) => host === file.host && path === file.path;
  const id =
    editId ??
    useEdits.getState().edits.find((edit) => !edit.external && isIt(edit))?.id ??
    workspaceTabs()
      .flatMap(({ panes }) => panes)
      .find((pane) => pane.kind === 'editor' && isIt(fileOf(pane)))?.id;
  const [open, beside] = [findPane(id ?? ''), findPane(besideId ?? '')];
  const pane = open?.pane ?? editorPane(file, id);
  if (open) changeTab(open.tab.id, { suspended: undefined });
  else if (beside) addPanes(beside.tab, [pane], { id: beside.pane.id, side: 'right' });
  else addTab(newTab([pane]));
  revealPane(pane.id);
  return pane.id;
}

async function openExternally(file: OpenedFile): Promise<void> {
  const { host, path } = file;
  try {
    await core.call('edits.openExternal', { host, path });
  } catch (error) {
    if (!hasCode(error, 'not-editable', 'permission-denied')) throw error;
    const action = canRetryAsRoot(host, error)
      ? { label: 'Retry as root', run: () => openExternally(asRoot(file)) }
      : error.code === 'not-editable' && host !== undefined && { label: 'Download to…', run: () => downloadFile(file) };
    toast(error.message, { tone: 'warning', action: action || undefined });
  }
}

export async function openFile(
  file: OpenedFile,
  external = useSettings.getState().externalEditor,
  besideId?: string,
): Promise<void> {
  if (external) return openExternally(file);
  const id = showEditor(file, { besideId });
  const editor = openEditors.get(id);
  if (!editor) return;
  await editor.flush();
  await core.call('edits.refresh', { id });
}
