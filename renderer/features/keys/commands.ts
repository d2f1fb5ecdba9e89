import { BadgeCheck, Import, Lock, type LucideIcon, Plus } from 'lucide-react';
import { create } from 'zustand';
import type { Command } from '../../platform/commands/commands.ts';
import { openTool } from '../../workbench/layout/tabs.ts';

type Dialog = 'generate' | 'import' | 'hostKey' | 'authority';

/** The dialog that is open on the Keys or the Host keys screen. */
export const useKeyDialog = create<{ dialog?: Dialog }>(() => ({}));

export function setDialog(dialog: Dialog | undefined): void {
  useKeyDialog.setState({ dialog });
}

function opening(tool: string, dialog: Dialog, title: string, icon: LucideIcon): Command {
  function run() {
    openTool(tool);
    setDialog(dialog);
  }
  return { id: `keys.${dialog}`, title, group: 'Keys', icon, run };
}

export const keyCommands: Command[] = [
  opening('keys', 'generate', 'New key…', Plus),
  opening('keys', 'import', 'Import a private key…', Import),
  opening('host-keys', 'hostKey', 'Import a host key…', Import),
  opening('host-keys', 'authority', 'Trust a certificate authority…', BadgeCheck),
  {
    id: 'keys.lock',
    title: 'Lock the built-in agent',
    group: 'Keys',
    icon: Lock,
    run: async () => (await import('./keys.ts')).lockBuiltInAgent(),
  },
];
