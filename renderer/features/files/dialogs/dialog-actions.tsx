import { useState } from 'react';
import { Button } from '../../../platform/ui/button.tsx';
import { messageOf } from '../../../platform/ui/format.ts';
import { closeDialog } from './dialogs.ts';

/** The `Dialog` props for a dialog with one action. It closes when `work` succeeds, and otherwise sets `error`. */
export function useDialogAction(label: string, work: () => Promise<unknown>, ready = true) {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();

  function onSubmit() {
    if (busy || !ready) return;
    setBusy(true);
    work()
      .then(closeDialog, (thrown) => setError(messageOf(thrown)))
      .finally(() => setBusy(false));
  }

  const actions = (
    <>
      <Button onPress={closeDialog}>Cancel</Button>
      <Button variant="primary" type="submit" isDisabled={!ready}>
        {label}
      </Button>
    </>
  );
  return { dialog: { actions, onSubmit, onClose: closeDialog }, error, clearError: () => setError(undefined) };
}
