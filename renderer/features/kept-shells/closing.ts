/** Decides what becomes of a kept shell when its pane is closed. */
import { create } from 'zustand';
import type { KeptShell } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import type { Pane } from '../../workbench/layout/tabs.ts';
import type { CloseQuestion } from '../../workbench/registry/registry.ts';
import { hostLabelOf } from '../hosts/labels.ts';
import { keptShellOf, leftRunningTopic, showKeptShells } from './kept-shells.ts';

type Fate = 'end' | 'leave';

export interface BusyShell {
  host: string;
  shell: KeptShell;
}

export const useCloseQuestion = create<{
  open?: { title: string; busy: BusyShell[]; answer(fate: Fate | undefined): void };
}>(() => ({}));

/** By pane id, from the confirmation until the pane closes. A shell without an entry has gone, or is shown elsewhere. */
const fates = new Map<string, Fate>();

function ask(title: string, busy: BusyShell[]): Promise<Fate | undefined> {
  useCloseQuestion.getState().open?.answer(undefined);
  return new Promise((resolve) => {
    function answer(fate: Fate | undefined) {
      useCloseQuestion.setState({ open: undefined });
      resolve(fate);
    }
    useCloseQuestion.setState({ open: { title, busy, answer } });
  });
}

/**
 * Asks about the kept shells of these panes that run a program. Resolves to false if the user cancels. `isAttached`
 * says whether a pane is among its shell's clients.
 */
export async function confirmCloseKept(
  panes: readonly Pane[],
  { title }: CloseQuestion,
  isAttached: (pane: Pane) => boolean,
): Promise<boolean> {
  const busy = new Map<string, BusyShell>();
  async function inspect(pane: Pane) {
    const name = keptShellOf(pane);
    fates.delete(pane.id);
    if (!name || !pane.host) return;
    const shell = await core.call('keptShells.inspect', { hostId: pane.host, name });
    const closing = panes.filter((other) => keptShellOf(other) === name && isAttached(other));
    if (shell?.status === 'busy') busy.set(pane.id, { host: hostLabelOf(pane), shell });
    else if (shell && shell.clients <= closing.length) fates.set(pane.id, 'end');
  }
  // A shell that cannot be asked may be running anything.
  await Promise.all(panes.map((pane) => inspect(pane).catch(() => fates.set(pane.id, 'leave'))));
  if (busy.size === 0) return true;
  const fate = await ask(title, [...busy.values()]);
  if (fate) for (const id of busy.keys()) fates.set(id, fate);
  return fate !== undefined;
}

export function onKeptPaneClosed(pane: Pane): void {
  const [fate, name, hostId] = [fates.get(pane.id), keptShellOf(pane), pane.host];
  fates.delete(pane.id);
  if (!fate || !name || !hostId) return;
  if (fate === 'end') core.call('keptShells.end', { hostId, name }).catch(toastError);
  else {
    toast(`The shell was left running on ${hostLabelOf(pane)}.`, {
      topic: leftRunningTopic(hostId),
      action: { label: 'Show kept shells', run: () => showKeptShells(hostId) },
    });
  }
}
