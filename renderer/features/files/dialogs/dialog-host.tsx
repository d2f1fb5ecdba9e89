import { CircleAlert, Languages } from 'lucide-react';
import { useState } from 'react';
import { Button } from '../../../platform/ui/button.tsx';
import { Dialog } from '../../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../../platform/ui/feedback/states.tsx';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { formatNumber } from '../../../platform/ui/format.ts';
import { CHARSETS, withCharset } from '../../../platform/ui/forms/charsets.ts';
import { Select } from '../../../platform/ui/forms/select.tsx';
import { siteLabel } from '../../hosts/labels.ts';
import { setCharset, useSitePreferences } from '../../hosts/site-preferences.ts';
import { AccessDialog } from './access-dialog.tsx';
import { useDialogAction } from './dialog-actions.tsx';
import styles from './dialogs.module.css';
import { closeDialog, type DialogProps, useFileDialog } from './dialogs.ts';
import { FolderDialog } from './folder-dialog.tsx';
import { NewDialog } from './new-dialog.tsx';
import { PreviewDialog } from './preview-dialog.tsx';
import { UserDialog } from './user-dialog.tsx';

function CharsetDialog({ host }: DialogProps<'charset'>) {
  const [chosen, setChosen] = useState(useSitePreferences(host).charset ?? 'utf-8');
  const { dialog, error } = useDialogAction('Save', () => setCharset(host, chosen === 'utf-8' ? undefined : chosen));
  return (
    <Dialog title="Charset of names" subtitle={`On ${siteLabel(host)}`} icon={Languages} {...dialog}>
      <Select label="Charset" options={withCharset(chosen, CHARSETS)} value={chosen} onChange={setChosen} />
      <p className={styles.muted}>
        Names are shown in it, and the names that you type are written in it. No file is renamed.
      </p>
      {error && <Note tone="danger">{error}</Note>}
    </Dialog>
  );
}

function FailuresDialog({ title, outcome, tally: { failed, failures }, retryAsRoot }: DialogProps<'failures'>) {
  function retry() {
    closeDialog();
    retryAsRoot?.().catch(toastError);
  }
  const actions = (
    <>
      <Button autoFocus onPress={closeDialog}>
        Close
      </Button>
      {retryAsRoot && (
        <Button variant="danger" onPress={retry}>
          Retry as root
        </Button>
      )}
    </>
  );
  return (
    <Dialog
      title={title}
      subtitle={outcome}
      icon={CircleAlert}
      tone="danger"
      size="medium"
      actions={actions}
      onClose={closeDialog}
    >
      <ul className={styles.failures}>
        {[...new Set(failures.map(({ message }) => message))].map((message) => (
          <li key={message}>{message}</li>
        ))}
        {failed > failures.length && (
          <li className={styles.muted}>and {formatNumber(failed - failures.length)} more</li>
        )}
      </ul>
    </Dialog>
  );
}

export function FileDialogHost() {
  const { open } = useFileDialog();
  switch (open?.kind) {
    case 'new':
      return <NewDialog {...open} />;
    case 'preview':
      return <PreviewDialog {...open} />;
    case 'access':
      return <AccessDialog {...open} />;
    case 'charset':
      return <CharsetDialog {...open} />;
    case 'user':
      return <UserDialog {...open} />;
    case 'folder':
      return <FolderDialog {...open} />;
    case 'failures':
      return <FailuresDialog {...open} />;
    default:
      return null;
  }
}
