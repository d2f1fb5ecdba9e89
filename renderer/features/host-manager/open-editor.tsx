/** Opens the dialogs that edit hosts and groups. Their code is loaded on first use. */
import type { ReactNode } from 'react';
import { create } from 'zustand';
import type { HostForm, HostSummary, Subject } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';

const useEditor = create<{ shown?: ReactNode }>(() => ({}));
const close = () => useEditor.setState({ shown: undefined });

function open(subject: Subject, changes?: Partial<HostForm>): void {
  Promise.all([import('./editor/editor.tsx'), core.call('hosts.form', subject)]).then(
    ([{ Editor }, form]) =>
      useEditor.setState({ shown: <Editor subject={subject} form={{ ...form, ...changes }} onClose={close} /> }),
    toastError,
  );
}

/** Edits a saved host, or saves an unsaved one. Without an id, adds a new host. */
export const editHost = (hostId?: string) => open({ kind: 'host', hostId });
export const editHostWith = (hostId: string, changes: Partial<HostForm>) => open({ kind: 'host', hostId }, changes);
export const duplicateHost = (copyOf: string) => open({ kind: 'host', copyOf });
export const addHost = (within: string[]) => open({ kind: 'host', within });
export const editGroup = (path: string[]) => open({ kind: 'group', path });
export const addGroup = (within?: string[]) => open({ kind: 'group', within });

export async function moveToGroup(hosts: readonly HostSummary[]): Promise<void> {
  const { MoveDialog } = await import('./move-dialog.tsx');
  useEditor.setState({ shown: <MoveDialog hosts={hosts} onClose={close} /> });
}

export function HostEditor() {
  return useEditor((editor) => editor.shown);
}
