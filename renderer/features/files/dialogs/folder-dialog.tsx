import { ArrowUp, Download } from 'lucide-react';
import { useState } from 'react';
import { core } from '../../../platform/bridge/core.ts';
import { IconButton } from '../../../platform/ui/button.tsx';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../../platform/ui/feedback/states.tsx';
import { PathField } from '../toolbar/path-field.tsx';
import { useDialogAction } from './dialog-actions.tsx';
import styles from './dialogs.module.css';
import type { DialogProps } from './dialogs.ts';

/** Chooses a folder on this computer, where a browser cannot show the system's own chooser. */
export function FolderDialog({ title, action, start, choose }: DialogProps<'folder'>) {
  const [typed, setTyped] = useState(() => start.replace(/(?<![\\/])$/, start.startsWith('/') ? '/' : '\\'));
  const { dialog, error, clearError } = useDialogAction(action, () =>
    core.call('files.findFolder', { typed }).then(choose),
  );
  const parent = typed.replace(/(?<=[\\/])[^\\/]+[\\/]?$/, '');

  function change(text: string) {
    setTyped(text);
    clearError();
  }

  return (
    <Dialog title={title} subtitle="A folder on this computer" icon={Download} size="medium" {...dialog}>
      <div className={styles.chooser}>
        <PathField
          label="Folder"
          value={typed}
          onChange={change}
          onSubmit={(text) => (text === typed ? dialog.onSubmit() : change(text))}
        />
        <IconButton icon={ArrowUp} label="Parent folder" isDisabled={parent === typed} onPress={() => change(parent)} />
      </div>
      {error && <Note tone="danger">{error}</Note>}
    </Dialog>
  );
}
