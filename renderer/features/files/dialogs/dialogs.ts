import { create } from 'zustand';
import type { TreeProgress } from '../../../../core/app/contract.ts';
import type { Row } from '../model/rows.ts';
import type { Pane } from '../pane.ts';

type FileDialog =
  | { kind: 'new'; pane: Pane; what: 'file' | 'folder' | 'link'; target?: string }
  | { kind: 'preview'; pane: Pane; row: Row }
  | { kind: 'access'; pane: Pane; rows: readonly Row[] }
  | { kind: 'user'; pane: Pane; host: string }
  | { kind: 'charset'; host: string }
  | { kind: 'folder'; title: string; action: string; start: string; choose(path: string): Promise<void> }
  | { kind: 'failures'; title: string; outcome: string; tally: TreeProgress; retryAsRoot?(): Promise<void> };

export type DialogProps<Kind> = Extract<FileDialog, { kind: Kind }>;

export const useFileDialog = create<{ open?: FileDialog }>(() => ({}));

export function openDialog(open: FileDialog): void {
  useFileDialog.setState({ open });
}

export function closeDialog(): void {
  useFileDialog.setState({ open: undefined });
}
