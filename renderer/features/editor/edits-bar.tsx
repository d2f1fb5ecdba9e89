import { LockKeyhole, X } from 'lucide-react';
import { type EditView, escapeForDisplay } from '../../../core/app/contract.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { findPane } from '../../workbench/layout/panes.ts';
import { useTabs } from '../../workbench/layout/tabs.ts';
import { useSiteLabel } from '../hosts/labels.ts';
import { EditStatusIcon } from './edit-status-icon.tsx';
import styles from './editor.module.css';
import { endEdit, nameOf, nameStart, review, save, saveProblemOf, useEdits } from './edits.ts';
import { openFile, showEditor } from './open-file.ts';
import { Action, RecoveryActions, SaveStatus } from './save-status.tsx';

const ConflictDialog = lazyComponent(() => import('./conflict-dialog.tsx'), 'ConflictDialog');

function ReadOnlyDialog({ edit }: { edit: EditView }) {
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

function EditRow({ edit }: { edit: EditView }) {
  const { id, host, path, label, external, unsaved } = edit;
  const file = { host, path, name: nameOf(edit) };
  const place = `${useSiteLabel(host)}:${escapeForDisplay(label.slice(0, Math.max(1, nameStart(label) - 1)))}`;
  const trouble = saveProblemOf(edit);
  return (
    <li aria-label={file.name} className={styles.row}>
      <EditStatusIcon id={id} />
      <span className={styles.what} title={place}>
        {file.name} <span>{external ? `in your editor → ${place}` : `→ ${place}`}</span>
      </span>
      <span className={classes(styles.standing, Boolean(trouble) && styles.troubled)}>
        {trouble ? (
          <span role="alert" title={trouble} className={styles.trouble}>
            {trouble}
          </span>
        ) : (
          <SaveStatus edit={edit} />
        )}
        <RecoveryActions edit={edit} />
      </span>
      <span className={styles.actions}>
        <Action run={() => (external ? openFile(file, true) : showEditor(file, { editId: id }))}>Open</Action>
        <IconButton
          icon={X}
          label={unsaved ? 'Discard' : 'Stop editing, and remove the copy'}
          onPress={() => endEdit(edit).catch(toastError)}
        />
      </span>
    </li>
  );
}

/** The edits that no pane shows: those in another editor, and those that are kept because they are not saved. */
export function EditsBar() {
  const { edits, reviewing } = useEdits();
  const tabs = useTabs();
  const listed = edits.filter(
    ({ id, external, unsaved, inOtherWindow }) => external || (unsaved && !inOtherWindow && !findPane(id, tabs)),
  );
  const reviewed = edits.find(({ id }) => id === reviewing);
  const Question = reviewed?.conflict === 'read-only' ? ReadOnlyDialog : ConflictDialog;
  return (
    <>
      {listed.length > 0 && (
        <section data-area tabIndex={-1} aria-label="Edits" className={styles.bar}>
          <h2>Edits</h2>
          <ul>
            {listed.map((edit) => (
              <EditRow key={edit.id} edit={edit} />
            ))}
          </ul>
        </section>
      )}
      {reviewed && <Question key={reviewed.id} edit={reviewed} />}
    </>
  );
}
