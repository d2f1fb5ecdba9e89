/** Asks for confirmation before the user closes a terminal in which a program is running. */

import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { terminalsIn } from '../../workbench/layout/splits.ts';
import { closeTerminal, hasTerminals, type TerminalTab, useTabs } from '../../workbench/layout/tabs.ts';
import { labelOf } from '../hosts/labels.ts';
import { liveTerminals } from './registry.ts';

function terminalTab(id: string): TerminalTab | undefined {
  const { tabs } = useTabs.getState();
  return tabs.filter(hasTerminals).find((tab) => tab.id === id);
}

async function mayClose(terminalIds: string[], title: string, action: string): Promise<boolean> {
  const found = await Promise.all(terminalIds.map((id) => liveTerminals.get(id)?.findProgram()));
  const programs = found.filter(Boolean);
  if (programs.length === 0) return true;
  const running = programs.length > 1 ? `Programs in ${programs.length} terminals are` : `${programs[0]} is`;
  const body = `${running} still running. Closing hangs up, which ends most programs.`;
  return confirmDestructive({ title, body, action });
}

export function confirmCloseTab(tab: TerminalTab): Promise<boolean> {
  return mayClose(terminalsIn(tab.splits), `Close ${labelOf(tab)}?`, 'Close tab');
}

export async function askAndCloseTerminal({ id }: TerminalTab, terminalId: string): Promise<void> {
  if (!(await mayClose([terminalId], 'Close this terminal?', 'Close terminal'))) return;
  // The splits may have changed while the host was being asked.
  const tab = terminalTab(id);
  if (tab && terminalsIn(tab.splits).includes(terminalId)) closeTerminal(tab, terminalId);
}
