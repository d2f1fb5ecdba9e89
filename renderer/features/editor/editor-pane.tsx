import { ChevronDown, FileText, FileX } from 'lucide-react';
import { useEffect, useEffectEvent, useMemo, useState } from 'react';
import { type EditText, type ErrorData, escapeForDisplay, HawserError } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { type Command, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { CHARSETS, WIDE_CHARSETS } from '../../platform/ui/forms/charsets.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { focusPane, replacePane } from '../../workbench/layout/panes.ts';
import { changeTab } from '../../workbench/layout/tabs.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import { canRetryAsRoot } from '../hosts/hosts.ts';
import { useSiteLabel } from '../hosts/labels.ts';
import { SudoBanner } from '../hosts/sudo-banner.tsx';
import { findCommand, reload, reloadCommand, saveCommand } from './commands.ts';
import { DraftSync } from './draft-sync.ts';
import styles from './editor.module.css';
import { fileOf, type OpenedFile, saveProblemOf, shownEdits, useEdit } from './edits.ts';
import { asRoot, downloadFile, editorPane } from './open-file.ts';
import { RecoveryActions, SaveStatus } from './save-status.tsx';
import { TextEditor } from './text-editor.tsx';

function OpenFailure({
  id,
  file,
  error,
  tryAgain,
}: {
  id: string;
  file: OpenedFile;
  error: ErrorData;
  tryAgain(): void;
}) {
  const retryAsRoot = () => replacePane(id, editorPane(asRoot(file)));
  if (error.code === 'not-editable') {
    const offer = (
      <Button autoFocus onPress={() => downloadFile(file).catch(toastError)}>
        Download to…
      </Button>
    );
    return (
      <EmptyState icon={FileX} title="This file cannot be edited here" actions={file.host && offer}>
        {error.message}
      </EmptyState>
    );
  }
  const actions = (
    <>
      {canRetryAsRoot(file.host, error) && <Button onPress={retryAsRoot}>Retry as root</Button>}
      <Button onPress={tryAgain}>Try again</Button>
    </>
  );
  return (
    <FailedState title="This file cannot be opened" actions={actions}>
      {error.message}
    </FailedState>
  );
}

export function EditorDetail({ pane }: PaneProps) {
  const edit = useEdit(pane.id);
  return edit && escapeForDisplay(edit.label);
}

export function EditorActions({ pane }: PaneProps) {
  const edit = useEdit(pane.id);
  if (!edit) return null;
  function run(command: Command) {
    focusPane(pane.id);
    runCommand(command);
  }
  return (
    <>
      {[findCommand, reloadCommand].map((command) => (
        <IconButton
          key={command.id}
          icon={command.icon ?? FileX}
          label={command.title}
          shortcut={shortcutOf(command)}
          className={styles.ifWide}
          onPress={() => run(command)}
        />
      ))}
      <Button variant={edit.unsaved ? 'primary' : 'plain'} className={styles.save} onPress={() => run(saveCommand)}>
        Save
      </Button>
    </>
  );
}

function Charset({ id, opened: { charset, marked, guessed } }: { id: string; opened: EditText }) {
  const entries = [...CHARSETS, ...WIDE_CHARSETS].map(({ id: other, label }) => ({
    label: `Read as ${label}`,
    checked: other === charset,
    run: () => reload(id, other).catch(toastError),
  }));
  return (
    <Menu entries={entries} placement="top end">
      <Button variant="quiet" className={styles.charset}>
        {charset.toUpperCase()}
        {marked && ' with BOM'}
        {guessed && ', a guess'}
        <ChevronDown size={12} />
      </Button>
    </Menu>
  );
}

/** Reads the file once `wanted` is true, or when `tryAgain` is called. */
function useOpened(id: string, { host, path }: OpenedFile, wanted: boolean, drafts: DraftSync) {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ opened?: EditText; error?: ErrorData }>({});
  if (wanted && attempt === 0) setAttempt(1);
  // The path changes when the file is renamed, which must not reopen it.
  const request = useEffectEvent(() => ({ id, host, path }));
  useEffect(() => {
    if (attempt === 0) return;
    const showing = new AbortController();
    const { signal } = showing;
    function onItem(opened: EditText) {
      drafts.drop();
      setOutcome({ opened });
    }
    setOutcome({});
    core
      .call('edits.open', request(), { signal, onItem })
      .catch((thrown) => signal.aborted || setOutcome({ error: HawserError.from(thrown).toData() }));
    return () => {
      drafts.flush().catch(toastError);
      showing.abort();
    };
  }, [drafts, attempt]);
  return { ...outcome, started: attempt > 0, tryAgain: () => setAttempt(attempt + 1) };
}

export function EditorPane({ pane, tab, showing, focused }: PaneProps) {
  const { id } = pane;
  const file = fileOf(pane);
  const { name } = file;
  const drafts = useMemo(() => new DraftSync(id), [id]);
  const edit = useEdit(id);
  const site = useSiteLabel(file.host);
  const wouldLogIn = tab.suspended && file.host !== undefined && !edit;
  const { opened, error, started, tryAgain } = useOpened(id, file, showing && !wouldLogIn, drafts);
  const [wasMoved] = useState(() => shownEdits.has(id));
  useEffect(() => void (opened && shownEdits.add(id)), [opened, id]);
  if (!started) {
    return (
      <EmptyState
        icon={FileText}
        title={name}
        actions={<Button onPress={() => changeTab(tab.id, { suspended: undefined })}>Open</Button>}
      >
        It was open when Hawser last closed. Opening it connects to {site}.
      </EmptyState>
    );
  }
  if (error) return <OpenFailure id={id} file={file} error={error} tryAgain={tryAgain} />;
  if (!opened || !edit) return <LoadingState label={`Opening ${name}…`} />;
  const trouble = saveProblemOf(edit);
  const offered = !wasMoved && opened.kept && edit.unsaved && !edit.saving && edit.savedAt === undefined;
  return (
    <div data-scope="editor" className={styles.editor}>
      <SudoBanner host={edit.host} />
      {(trouble || offered) && (
        <div className={styles.notes}>
          <Note tone={edit.error ? 'danger' : trouble ? 'warning' : 'info'} actions={<RecoveryActions edit={edit} />}>
            {trouble ?? 'This is an earlier edit of yours that was never saved.'}
          </Note>
        </div>
      )}
      <TextEditor
        {...{ id, name, opened, drafts }}
        active={showing && focused}
        path={edit.label}
        status={<SaveStatus edit={edit} />}
      >
        <Charset id={id} opened={opened} />
      </TextEditor>
    </div>
  );
}
