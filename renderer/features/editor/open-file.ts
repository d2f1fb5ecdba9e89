import { hasCode, siteAs } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { addTab, changeTab, showTab, useTabs } from '../../workbench/layout/tabs.ts';
import { download } from '../files/copying.ts';
import { canRetryAsRoot } from '../hosts/hosts.ts';
import { nameStart, openEditors, useEdits } from './edits.ts';

export interface OpenedFile {
  /** Absent for this computer. */
  host?: string;
  path: string;
  /** Escaped for display. */
  name: string;
}

export function downloadFile({ host, path, name }: OpenedFile): Promise<void> {
  return download({ host, rows: [{ key: path, folder: path.slice(0, Math.max(1, nameStart(path) - 1)) }] }, name);
}

export const asRoot = (file: OpenedFile): OpenedFile => ({ ...file, host: file.host && siteAs('root', file.host) });

/** Shows the file's editor tab, and returns its id, which is also the id of the edit. */
export function showEditor({ host, path, name }: OpenedFile, editId?: string): string {
  const { tabs } = useTabs.getState();
  const isIt = (other: { host?: string; path: string }) => other.host === host && other.path === path;
  const id =
    editId ??
    useEdits.getState().edits.find((edit) => !edit.external && isIt(edit))?.id ??
    tabs.find((tab) => tab.kind === 'editor' && isIt(tab))?.id ??
    crypto.randomUUID();
  if (!tabs.some((tab) => tab.id === id)) addTab({ kind: 'editor', id, host, path, name });
  changeTab(id, { suspended: false });
  showTab(id);
  return id;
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

export async function openFile(file: OpenedFile, external = useSettings.getState().externalEditor): Promise<void> {
  if (external) return openExternally(file);
  const id = showEditor(file);
  const editor = openEditors.get(id);
  if (!editor) return;
  await editor.flush();
  await core.call('edits.refresh', { id });
}
