import { GitCompareArrows } from 'lucide-react';
import { useCallback } from 'react';
import type { EditView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { useAsync } from '../../platform/ui/use-async.ts';
import { useSiteLabel } from '../hosts/labels.ts';
import styles from './editor.module.css';
import { nameOf, review, save } from './edits.ts';
import { TextDiff } from './text-diff.tsx';

export function ConflictDialog({ edit }: { edit: EditView }) {
  const { id, label } = edit;
  const site = useSiteLabel(edit.host);
  const {
    value: found,
    failure,
    tryAgain,
  } = useAsync(useCallback((signal) => core.call('edits.difference', { id }, { signal }), [id]));

  const close = () => review(undefined);
  const choose = (act: () => Promise<unknown>) => () => {
    close();
    act().catch(toastError);
  };
  const deleted = found?.deleted ?? edit.conflict === 'deleted';
  const actions = (
    <>
      <Button autoFocus onPress={close}>
        Decide later
      </Button>
      {found?.theirs !== undefined && (
        <Button onPress={choose(() => core.call('edits.reload', { id }))}>Discard my changes</Button>
      )}
      {found && (
        <Button variant={deleted ? 'primary' : 'danger'} onPress={choose(() => save(id, { over: found.version }))}>
          {deleted ? 'Create it again' : 'Replace it with mine'}
        </Button>
      )}
    </>
  );

  function contents() {
    if (failure)
      return (
        <FailedState title="The file cannot be read" onRetry={tryAgain}>
          {failure}
        </FailedState>
      );
    if (!found) return <LoadingState label="Reading the file…" />;
    if (found.theirs === undefined && !deleted)
      return (
        <EmptyState icon={GitCompareArrows} title="The file is now too large to compare">
          Replacing it loses what it holds now. To keep that, decide later and copy the file first.
        </EmptyState>
      );
    const before = { label: deleted ? `${site}: deleted` : `${site}, now`, text: found.theirs ?? '' };
    return <TextDiff name={label} before={before} after={{ label: 'Your edit', text: found.mine }} />;
  }

  return (
    <Dialog
      title={`${nameOf(edit)} was ${deleted ? 'deleted' : 'changed'} while you were editing it`}
      subtitle="Nothing has been written, and your edit is kept until you decide."
      icon={GitCompareArrows}
      size="widest"
      actions={actions}
      onClose={close}
    >
      <div className={styles.difference}>{contents()}</div>
    </Dialog>
  );
}
