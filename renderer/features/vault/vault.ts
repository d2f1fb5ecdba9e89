import { Lock } from 'lucide-react';
import { create } from 'zustand';
import type { ListedSecret, VaultView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';

/** Throttles reports of user activity. The shortest idle timeout is a minute, so this is often enough. */
const TOUCH_MS = 10_000;

/** `view` is undefined until the core has answered. */
export const useVault = create<{ view?: VaultView }>(() => ({}));

export function watchVault(): void {
  core.call('vault.watch', undefined, { onItem: (view) => useVault.setState({ view }) }).catch(toastError);
  core.on('vault.saved', (text) => toast(text, { tone: 'success' }));
  core.on('vault.notSaved', (text) => toast(text, { tone: 'warning' }));
  let touched = 0;
  function touch() {
    if (!useVault.getState().view?.open || Date.now() - touched < TOUCH_MS) return;
    touched = Date.now();
    core.call('vault.touch', undefined).catch(toastError);
  }
  for (const name of ['keydown', 'pointerdown', 'wheel']) {
    window.addEventListener(name, touch, { capture: true, passive: true });
  }
}

export async function forgetSecret({ id, kind, label }: ListedSecret): Promise<void> {
  const body = 'You will be asked for it when it is next needed.';
  if (await confirmDestructive({ title: `Forget the ${kind} of ${label}?`, body, action: 'Forget' }))
    await core.call('vault.forget', { id });
}

export const lockCommand = {
  id: 'vault.lock',
  title: 'Lock the vault',
  keywords: 'passwords',
  group: 'Security',
  icon: Lock,
  when: () => useVault.getState().view?.open === true,
  run: () => core.call('vault.lock', undefined).then(() => toast('The vault is locked.'), toastError),
} satisfies Command;
