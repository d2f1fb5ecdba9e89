/** The core's open edits, and the actions on them. Nothing here loads CodeMirror. */
import { create } from 'zustand';
import { type EditView, escapeForDisplay } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatClock } from '../../platform/ui/format.ts';
import { mayInterrupt } from '../../platform/ui/input/focus-guards.ts';
import { changePane, findPane } from '../../workbench/layout/panes.ts';
import type { Pane } from '../../workbench/layout/tabs.ts';

interface Edits {
  edits: readonly EditView[];
  /** The edit whose conflict is being shown. */
  reviewing?: string;
}

export const useEdits = create<Edits>(() => ({ edits: [] }));

export function useEdit(id: string): EditView | undefined {
  return useEdits(({ edits }) => edits.find((edit) => edit.id === id));
}

export interface OpenedFile {
  /** Absent for this computer. */
  host?: string;
  path: string;
  /** Escaped for display. */
  name: string;
}

/** The file that an editor pane shows. */
export function fileOf({ host, state }: Pane): OpenedFile {
  return { host, path: String(state?.path ?? ''), name: escapeForDisplay(String(state?.name ?? '')) };
}

function followRenames(edits: readonly EditView[]): void {
  for (const edit of edits) {
    const pane = findPane(edit.id)?.pane;
    if (pane && fileOf(pane).path !== edit.path)
      changePane(edit.id, { state: { path: edit.path, name: nameOf(edit) } });
  }
}

export function watchEdits(): void {
  function onItem(edits: EditView[]) {
    const { edits: before, reviewing } = useEdits.getState();
    // A save from an external editor has no caller here to report its conflict, so open the dialog from this update.
    const askedBefore = (id: string) => before.some((edit) => edit.id === id && edit.asksHere);
    const asking = edits.find(({ id, external, asksHere }) => external && asksHere && !askedBefore(id));
    const movedAway = edits.some(({ id, asksHere }) => id === reviewing && asksHere === false && askedBefore(id));
    useEdits.setState({ edits, reviewing: asking && mayInterrupt() ? asking.id : movedAway ? undefined : reviewing });
    followRenames(edits);
  }
  core.call('edits.watch', undefined, { onItem }).catch(toastError);
}

/** The operations that an open editor offers to commands. */
export interface EditorControls {
  /** Resolves once the core has the text as it is now. */
  flush(): Promise<void>;
  find(): void;
  focus(): void;
}

/** By edit id. */
export const openEditors = new Map<string, EditorControls>();

/** The edits that an open pane has shown. Their unsaved text is not news to the user when that pane is moved. */
export const shownEdits = new Set<string>();

/** The index at which a path's last component starts. A remote name may contain a backslash. */
export const nameStart = (path: string) => path.lastIndexOf(path.startsWith('/') ? '/' : '\\') + 1;

/** Escaped for display. */
export const nameOf = ({ label }: Pick<EditView, 'label'>) => escapeForDisplay(label.slice(nameStart(label)));

export function statusOf({ saving, conflict, error, unsaved, savedAt }: EditView): string {
  if (saving) return 'Saving…';
  if (conflict || error) return 'Not saved';
  if (unsaved) return 'Unsaved changes';
  return savedAt === undefined ? 'No changes' : `Saved at ${formatClock(savedAt)}`;
}

/** Why the last save failed, if it did. */
export function saveProblemOf({ saving, conflict, error }: EditView): string | undefined {
  if (saving) return undefined;
  if (error) return `${error.message} Your edit is kept.`;
  if (conflict === 'read-only') return 'The file is read-only. Nothing was written; your edit is kept.';
  return conflict && `The file was ${conflict} while you were editing it. Nothing was written; your edit is kept.`;
}

export function review(reviewing: string | undefined): void {
  useEdits.setState({ reviewing });
  if (reviewing) core.call('edits.askHere', { id: reviewing }).catch(toastError);
}

export async function save(
  id: string,
  how: { over?: string; asRoot?: boolean; overReadOnly?: boolean } = {},
): Promise<void> {
  const editor = openEditors.get(id);
  editor?.focus();
  await editor?.flush();
  const { conflict, error } = await core.call('edits.save', { id, ...how });
  if (conflict && !error) review(id);
}

/** Asks whether to discard the edit's unsaved changes. */
export async function confirmDiscard(edit: EditView): Promise<boolean> {
  const body = 'They have not been saved, and cannot be brought back.';
  return confirmDestructive({ title: `Discard your changes to ${nameOf(edit)}?`, body, action: 'Discard' });
}

export async function endEdit(edit: EditView): Promise<void> {
  const { id } = edit;
  if (!edit.saving && (await core.call('edits.end', { id, discard: false }))) return;
  if (await confirmDiscard(edit)) await core.call('edits.end', { id, discard: true });
}
