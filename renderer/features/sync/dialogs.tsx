import { FolderSync, ListFilter, TriangleAlert } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay, type TransferNote } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { formatNumber, messageOf } from '../../platform/ui/format.ts';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { DiffDialog } from './diff-dialog.tsx';
import styles from './sync.module.css';
import { changeRules, closeDialog, type OpenSync, save, useSync } from './sync.ts';
import { useSavedSyncs } from './use-saved.ts';

const MAX_PROBLEMS_SHOWN = 500;

type Props = { open: OpenSync };

function Actions({ verb }: { verb: string }) {
  return (
    <>
      <Button onPress={closeDialog}>Cancel</Button>
      <Button type="submit" variant="primary">
        {verb}
      </Button>
    </>
  );
}

function ExcludeDialog({ open }: Props) {
  const [text, setText] = useState(open.request.rules.exclude?.join('\n') ?? '');
  function submit() {
    closeDialog();
    changeRules(open, { exclude: text.trim() ? text.split(/\r?\n/) : [] });
  }
  return (
    <Dialog
      title="Exclude"
      icon={ListFilter}
      actions={<Actions verb="Apply" />}
      onSubmit={submit}
      onClose={closeDialog}
    >
      <TextField
        autoFocus
        mono
        rows={8}
        label="Patterns"
        description="One to a line, as in a .gitignore file. What matches is neither copied nor deleted, on either side."
        placeholder={'.git/\nnode_modules/\n*.log\n!keep.log'}
        value={text}
        onChange={setText}
      />
    </Dialog>
  );
}

function SaveDialog({ open }: Props) {
  const [name, setName] = useState(open.name ?? open.request.source.folder.split(/[\\/]/).at(-1) ?? '');
  const [error, setError] = useState<string>();
  const taken = useSavedSyncs().syncs?.some((sync) => sync.name === name.trim()) && name.trim() !== open.name;
  function submit() {
    if (!name.trim()) setError('Give it a name.');
    else save(open, name.trim()).then(closeDialog, (thrown) => setError(messageOf(thrown)));
  }
  const description = taken
    ? `This replaces the saved sync “${escapeForDisplay(name.trim())}”.`
    : 'The folders and options are saved, not the ticks.';
  return (
    <Dialog
      title="Save this sync"
      icon={FolderSync}
      actions={<Actions verb={taken ? 'Replace' : 'Save'} />}
      onSubmit={submit}
      onClose={closeDialog}
    >
      <TextField
        autoFocus
        label="Name"
        maxLength={200}
        description={description}
        error={error}
        value={name}
        onFocus={({ target }) => target.select()}
        onChange={setName}
      />
    </Dialog>
  );
}

function ProblemsDialog({ problems }: { problems: TransferNote[] }) {
  const messages = [...new Set(problems.map(({ message }) => message))];
  const close = (
    <Button autoFocus onPress={closeDialog}>
      Close
    </Button>
  );
  return (
    <Dialog title="Left alone" icon={TriangleAlert} tone="warning" size="wide" actions={close} onClose={closeDialog}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <ul tabIndex={0} aria-label="Left alone" className={styles.problemList}>
        {messages.slice(0, MAX_PROBLEMS_SHOWN).map((message) => (
          <li key={message}>{message}</li>
        ))}
        {messages.length > MAX_PROBLEMS_SHOWN && (
          <li>And {formatNumber(messages.length - MAX_PROBLEMS_SHOWN)} more.</li>
        )}
      </ul>
    </Dialog>
  );
}

export function SyncDialogs({ open }: Props) {
  const dialog = useSync((state) => state.dialog);
  const { stage, request, left } = open;
  if (dialog?.kind === 'exclude') return <ExcludeDialog open={open} />;
  if (dialog?.kind === 'save') return <SaveDialog open={open} />;
  if (!dialog || stage.status !== 'ready') return null;
  if (dialog.kind !== 'diff') return <ProblemsDialog problems={stage.preview.problems} />;
  return <DiffDialog request={request} preview={stage.preview} index={dialog.index} left={left} />;
}
