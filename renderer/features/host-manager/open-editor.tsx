/** Opens the editor for a host or a group. Its code is loaded on first use. */
import type { ReactNode } from 'react';
import { create } from 'zustand';
import type { Subject } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';

const useEditor = create<{ shown?: ReactNode }>(() => ({}));
const close = () => useEditor.setState({ shown: undefined });

function open(subject: Subject): void {
  Promise.all([import('./editor/editor.tsx'), core.call('hosts.form', subject)]).then(
    ([{ Editor }, form]) => useEditor.setState({ shown: <Editor subject={subject} form={form} onClose={close} /> }),
    toastError,
  );
}

/** Edits a saved host, or saves an unsaved one. Without an id, adds a new host. */
export const editHost = (hostId?: string) => open({ kind: 'host', hostId });
export const duplicateHost = (copyOf: string) => open({ kind: 'host', copyOf });
export const addHost = (within: string[]) => open({ kind: 'host', within });
export const editGroup = (path: string[]) => open({ kind: 'group', path });
export const addGroup = (within?: string[]) => open({ kind: 'group', within });

export function HostEditor() {
  return useEditor((editor) => editor.shown);
}
