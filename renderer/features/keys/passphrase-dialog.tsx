import { LockKeyhole } from 'lucide-react';
import type { KeyFileFacts } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { useNewSecret, useSecret } from '../../platform/ui/forms/secret-fields.tsx';
import { reportSuccess } from './keys.ts';

export function PassphraseDialog({ name, file, onClose }: { name: string; file: KeyFileFacts; onClose(): void }) {
  const current = useSecret('Current passphrase', { needed: file.encrypted, autoFocus: true });
  const next = useNewSecret('New passphrase', { autoFocus: !file.encrypted });
  const removing = file.encrypted && next.text === '';

  async function change(signal: AbortSignal) {
    const passphrases = { passphrase: current.text, newPassphrase: next.text };
    await core.call('keys.changePassphrase', { path: file.path, ...passphrases }, { signal });
    await reportSuccess(removing ? `${name} has no passphrase now.` : `${name} has its new passphrase.`);
  }

  return (
    <TaskDialog
      title={file.encrypted ? 'Change the passphrase' : 'Set a passphrase'}
      subtitle={file.shownPath}
      icon={LockKeyhole}
      action={removing && current.ready ? 'Remove passphrase' : 'Save'}
      ready={current.ready && next.ready && (file.encrypted || next.text !== '')}
      progress="Saving…"
      run={change}
      onClose={onClose}
    >
      {current.field}
      {next.fields}
    </TaskDialog>
  );
}
