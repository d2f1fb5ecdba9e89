import { FilePlus, FolderPlus, Link } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { TextField } from '../../../platform/ui/forms/fields.tsx';
import { revealNewName } from '../file-operations.ts';
import { useDialogAction } from './dialog-actions.tsx';
import type { DialogProps } from './dialogs.ts';

const ICONS = { file: FilePlus, folder: FolderPlus, link: Link };

export function NewDialog({ pane, what, target: selected = '' }: DialogProps<'new'>) {
  const [{ host, folder }] = useState(pane.getState);
  const [typed, setTyped] = useState('');
  const [target, setTarget] = useState(selected);

  async function create() {
    const path = await core.call('files.create', { host, folder: folder?.path ?? '', kind: what, typed, target });
    revealNewName(pane, path, typed);
  }
  const { dialog, error, clearError } = useDialogAction(
    'Create',
    create,
    typed !== '' && (what !== 'link' || target !== ''),
  );

  return (
    <Dialog
      title={`New ${what}`}
      subtitle={`In ${escapeForDisplay(folder?.text ?? '')}`}
      icon={ICONS[what]}
      {...dialog}
    >
      <TextField autoFocus label="Name" value={typed} onChange={setTyped} onInput={clearError} error={error} />
      {what === 'link' && (
        <TextField
          label="Leads to"
          description="A full path, or one from this folder."
          value={target}
          onChange={setTarget}
        />
      )}
    </Dialog>
  );
}
