import { ChevronDown, FileText, FileX } from 'lucide-react';
import { useEffect, useEffectEvent, useMemo, useState } from 'react';
import {
  type EditText,
  type EditView,
  type ErrorData,
  escapeForDisplay,
  HawserError,
  hostOfSite,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { type Command, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { CHARSETS, WIDE_CHARSETS } from '../../platform/ui/charsets.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/states.tsx';
import { toastError } from '../../platform/ui/toasts.ts';
import { closeTab, type EditorTab as Tab } from '../../workbench/layout/tabs.ts';
import { rootMayHelp } from '../hosts/hosts.ts';
import { useSiteLabel } from '../hosts/labels.ts';
import { UserBanner } from '../hosts/sudo-banner.tsx';
import { findCommand, reload, reloadCommand, saveCommand } from './commands.ts';
import { Drafts } from './draft-sync.ts';
import styles from './editor.module.css';
import { troubleOf, useEdit } from './edits.ts';
import { asRoot, downloadFile, showEditor } from './open-file.ts';
import { Remedies, SaveStatus } from './save-status.tsx';
import { TextEditor } from './text-editor.tsx';

function Unopened({ tab, error, again }: { tab: Tab; error: ErrorData; again(): void }) {
  function retryAsRoot() {
    showEditor(asRoot(tab));
    closeTab(tab.id);
  }
  if (error.code === 'not-editable') {
    const offer = (
      <Button autoFocus onPress={() => downloadFile(tab).catch(toastError)}>
        Download to…
      </Button>
    );
    return (
      <EmptyState icon={FileX} title="This file cannot be edited here" actions={tab.host && offer}>
        {error.message}
      </EmptyState>
    );
  }
  const actions = (
    <>
      {rootMayHelp(tab.host, error) && <Button onPress={retryAsRoot}>Retry as root</Button>}
      <Button onPress={again}>Try again</Button>
    </>
  );
  return (
    <FailedState title="This file cannot be opened" actions={actions}>
      {error.message}
    </FailedState>
  );
}

function CommandButton({ command }: { command: Command }) {
  const { icon = FileX, title } = command;
  return <IconButton icon={icon} label={title} shortcut={shortcutOf(command)} onPress={() => runCommand(command)} />;
}

function Header({ edit }: { edit: EditView }) {
  const site = useSiteLabel(hostOfSite(edit.host));
  return (
    <div className={styles.header}>
      <strong>{site}</strong>
      <span className={styles.path}>{escapeForDisplay(edit.label)}</span>
      <CommandButton command={findCommand} />
      <CommandButton command={reloadCommand} />
      <Button variant={edit.unsaved ? 'primary' : 'plain'} onPress={() => runCommand(saveCommand)}>
        Save
      </Button>
    </div>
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

/** The file is read once it is `wanted`, or on `again`. */
function useOpened({ id, host, path }: Tab, wanted: boolean, drafts: Drafts) {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ opened?: EditText; error?: ErrorData }>({});
  if (wanted && attempt === 0) setAttempt(1);
  // A new path is the same file, renamed, and no reason to open it again.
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
  return { ...outcome, started: attempt > 0, again: () => setAttempt(attempt + 1) };
}

export function EditorTab({ tab, active }: { tab: Tab; active: boolean }) {
  const { id, name } = tab;
  const drafts = useMemo(() => new Drafts(id), [id]);
  const edit = useEdit(id);
  const site = useSiteLabel(tab.host);
  const wouldLogIn = tab.asleep && tab.host !== undefined && !edit;
  const { opened, error, started, again } = useOpened(tab, active && !wouldLogIn, drafts);
  if (!started) {
    return (
      <EmptyState icon={FileText} title={name} actions={<Button onPress={again}>Open</Button>}>
        It was open when Hawser last closed. Opening it connects to {site}.
      </EmptyState>
    );
  }
  if (error) return <Unopened tab={tab} error={error} again={again} />;
  if (!opened || !edit) return <LoadingState label={`Opening ${name}…`} />;
  const trouble = troubleOf(edit);
  const offered = opened.kept && edit.unsaved && !edit.saving && edit.savedAt === undefined;
  return (
    <div data-scope="editor" className={styles.editor}>
      <UserBanner host={edit.host} />
      <Header edit={edit} />
      {(trouble || offered) && (
        <div className={styles.notes}>
          <Note tone={edit.error ? 'danger' : trouble ? 'warning' : 'info'} actions={<Remedies edit={edit} />}>
            {trouble ?? 'This is an earlier edit of yours that was never saved.'}
          </Note>
        </div>
      )}
      <TextEditor {...{ id, name, opened, drafts, active }} path={edit.label} status={<SaveStatus edit={edit} />}>
        <Charset id={id} opened={opened} />
      </TextEditor>
    </div>
  );
}
