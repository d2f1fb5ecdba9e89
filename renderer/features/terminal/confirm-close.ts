import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import type { Pane } from '../../workbench/layout/tabs.ts';
import type { CloseQuestion } from '../../workbench/registry/registry.ts';
import { confirmCloseKept } from '../kept-shells/closing.ts';
import { useTerminals } from './terminals.ts';

const isAttached = ({ id }: Pane) => useTerminals.getState()[id]?.shell.status === 'running';

/** Asks for confirmation if a program is running in any of the terminals. */
export async function confirmCloseTerminals(panes: readonly Pane[], question: CloseQuestion): Promise<boolean> {
  return (await confirmHangUp(panes, question)) && confirmCloseKept(panes, question, isAttached);
}

async function confirmHangUp(panes: readonly Pane[], question: CloseQuestion): Promise<boolean> {
  const found = await Promise.all(panes.map(({ id }) => core.call('terminals.program', { id })));
  const programs = found.filter(Boolean);
  if (programs.length === 0) return true;
  const running = programs.length > 1 ? `Programs in ${programs.length} terminals are` : `${programs[0]} is`;
  return confirmDestructive({
    ...question,
    body: `${running} still running. Closing hangs up, which ends most programs.`,
  });
}
