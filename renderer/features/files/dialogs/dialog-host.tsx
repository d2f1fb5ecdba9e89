import { CircleAlert } from 'lucide-react';
import { Button } from '../../../platform/ui/button.tsx';
import { Dialog } from '../../../platform/ui/dialog.tsx';
import { formatNumber } from '../../../platform/ui/format.ts';
import { toastError } from '../../../platform/ui/toasts.ts';
import { AccessDialog } from './access-dialog.tsx';
import { CharsetDialog } from './charset-dialog.tsx';
import styles from './dialogs.module.css';
import { closeDialog, type DialogProps, useFileDialog } from './dialogs.ts';
import { FolderDialog } from './folder-dialog.tsx';
import { NewDialog } from './new-dialog.tsx';
import { PreviewDialog } from './preview-dialog.tsx';
import { UserDialog } from './user-dialog.tsx';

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
