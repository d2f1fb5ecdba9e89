import { LockKeyhole } from 'lucide-react';
import type { EditView } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialog.tsx';
import { toastError } from '../../platform/ui/toasts.ts';
import { useSiteLabel } from '../hosts/labels.ts';
import { nameOf, review, save } from './edits.ts';

export function ReadOnlyDialog({ edit }: { edit: EditView }) {
  const site = useSiteLabel(edit.host);
  const close = () => review(undefined);
  function saveAnyway() {
    close();
    save(edit.id, { overReadOnly: true }).catch(toastError);
  }
  const actions = (
    <>
      <Button autoFocus onPress={close}>
        Cancel
      </Button>
      <Button variant="danger" onPress={saveAnyway}>
        Save anyway
      </Button>
    </>
  );
  return (
    <Dialog
      title={`${nameOf(edit)} is read-only`}
      subtitle={site}
      icon={LockKeyhole}
      tone="warning"
      actions={actions}
      onClose={close}
    >
      <p>
        Nothing has been written, and your edit is kept. Saving replaces the file’s contents, and leaves it read-only.
      </p>
    </Dialog>
  );
}
