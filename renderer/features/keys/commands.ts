import type { LucideIcon } from 'lucide-react';
import { create } from 'zustand';
import type { Command } from '../../platform/commands/commands.ts';
import { openTool } from '../../workbench/layout/tabs.ts';

type Dialog = 'generate' | 'import' | 'hostKey' | 'authority';

/** The dialog that is open on the Keys or the Host keys screen. */
export const useKeyDialog = create<{ dialog?: Dialog }>(() => ({}));

export function setDialog(dialog: Dialog | undefined): void {
  useKeyDialog.setState({ dialog });
}

/** Makes a command that opens a tool screen with one of its dialogs. */
export function dialogCommand(tool: string, dialog: Dialog, title: string, icon: LucideIcon): Command {
  function run() {
    openTool(tool);
    setDialog(dialog);
  }
  return { id: `keys.${dialog}`, title, group: 'Keys', icon, run };
}
