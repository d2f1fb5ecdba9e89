import { Vault } from 'lucide-react';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { useCurrentPassword, useNewPassword } from './password-fields.ts';

interface Props {
  onClose(): void;
}

async function protect(passwords: { current: string; password?: string }, confirmation: string, signal: AbortSignal) {
  await core.call('vault.protect', passwords, { signal });
  toast(confirmation, { tone: 'success' });
}

export function UnlockDialog({ onClose }: Props) {
  const { text: current, field, ready } = useCurrentPassword('Master password');
  return (
    <TaskDialog
      title="Unlock the vault"
      icon={Vault}
      action="Unlock"
      progress="Unlocking…"
      ready={ready}
      run={(signal) => core.call('vault.unlock', { password: current }, { signal })}
      onClose={onClose}
    >
      {field}
    </TaskDialog>
  );
}

export function MasterPasswordDialog({ onClose }: Props) {
  const { text: current, field, needed, ready } = useCurrentPassword('Current master password');
  const next = useNewPassword('New master password', !needed);
  return (
    <TaskDialog
      title={needed ? 'Change the master password' : 'Set a master password'}
      subtitle="If you forget it, the saved secrets cannot be recovered."
      icon={Vault}
      action="Save"
      progress="Encrypting…"
      ready={ready && next.ready}
      run={(signal) =>
        protect({ current, password: next.text }, `The master password is ${needed ? 'changed' : 'set'}.`, signal)
      }
      onClose={onClose}
    >
      {field}
      {next.fields}
    </TaskDialog>
  );
}

export function KeychainDialog({ onClose }: Props) {
  const { text: current, field, ready } = useCurrentPassword('Master password');
  return (
    <TaskDialog
      title="Use the system’s keychain"
      icon={Vault}
      action="Use the keychain"
      progress="Encrypting…"
      ready={ready}
      run={(signal) => protect({ current }, 'The system’s keychain now protects the vault.', signal)}
      onClose={onClose}
    >
      <p>
        The vault will open without a password while you are logged in. The command line will not be able to use it.
      </p>
      {field}
    </TaskDialog>
  );
}
