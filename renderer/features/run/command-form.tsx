import { BookmarkPlus, ChevronDown, Play, ScrollText, Trash2 } from 'lucide-react';
import { useLayoutEffect, useRef, useState } from 'react';
import { escapeForDisplay, MAX_CONCURRENCY } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { Button } from '../../platform/ui/button.tsx';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import type { MenuEntry } from '../../platform/ui/menu.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { useHosts } from '../hosts/hosts.ts';
import { startCommand } from './commands.ts';
import styles from './run.module.css';
import { canStart, chosenHostIds, loadSnippet, parseLimits, removeSnippet, useDraft, useRun } from './run.ts';

function SaveDialog({ command, onClose }: { command: string; onClose(): void }) {
  const [name, setName] = useState('');
  const taken = useRun(({ snippets }) => snippets.some((snippet) => snippet.name === name.trim()));
  return (
    <TaskDialog
      title="Save as a snippet"
      icon={BookmarkPlus}
      action={taken ? 'Replace' : 'Save'}
      ready={name.trim() !== ''}
      progress="Saving…"
      run={() => core.call('run.saveSnippet', { name, command })}
      onClose={onClose}
    >
      <TextField
        autoFocus
        label="Name"
        value={name}
        onChange={setName}
        maxLength={200}
        description={
          taken
            ? 'A snippet has this name. Its command will be replaced.'
            : 'It is stored as plain text, so leave passwords out.'
        }
      />
    </TaskDialog>
  );
}

export function SnippetMenu() {
  const command = useDraft((state) => state.command);
  const snippets = useRun((state) => state.snippets);
  const [saving, setSaving] = useState(false);
  const loaded = snippets.find((snippet) => snippet.command === command);
  const entries: MenuEntry[] = [
    ...snippets.map((snippet) => ({
      label: escapeForDisplay(snippet.name),
      icon: ScrollText,
      checked: snippet === loaded,
      run: () => loadSnippet(snippet),
    })),
    'separator',
    { label: 'Save as a snippet…', icon: BookmarkPlus, disabled: command.trim() === '', run: () => setSaving(true) },
    loaded && {
      label: `Delete ${escapeForDisplay(loaded.name)}`,
      icon: Trash2,
      danger: true,
      run: () => removeSnippet(loaded).catch(toastError),
    },
  ];
  return (
    <>
      <Menu entries={entries} placement="bottom end">
        <Button>
          Snippets <ChevronDown size={14} />
        </Button>
      </Menu>
      {saving && <SaveDialog command={command} onClose={() => setSaving(false)} />}
    </>
  );
}

export function CommandForm() {
  const draft = useDraft();
  const count = useHosts((hosts) => chosenHostIds(draft, hosts).length);
  const active = useRun((state) => state.run?.active || state.requested);
  const { badConcurrency, badTimeout } = parseLimits(draft);
  const form = useRef<HTMLDivElement>(null);
  // The field grows with its text, so that no part of what will be run is hidden.
  useLayoutEffect(() => {
    const field = form.current?.querySelector('textarea');
    if (!field) return;
    const fit = () => {
      field.style.height = 'auto';
      field.style.height = `${field.scrollHeight + field.offsetHeight - field.clientHeight}px`;
    };
    fit();
    window.addEventListener('resize', fit);
    return () => window.removeEventListener('resize', fit);
  });
  return (
    <div ref={form} className={styles.form}>
      <TextField
        autoFocus={mayTakeFocus()}
        mono
        aria-label="Command"
        placeholder={`A command, such as uptime. ${shortcutOf(startCommand) ?? 'The button below'} runs it.`}
        rows={2}
        value={draft.command}
        onChange={(command) => useDraft.setState({ command })}
      />
      <div className={styles.options}>
        <TextField
          label="At a time"
          inputMode="numeric"
          className={styles.number}
          value={draft.concurrency}
          error={badConcurrency ? `1 to ${MAX_CONCURRENCY}` : undefined}
          onChange={(concurrency) => useDraft.setState({ concurrency })}
        />
        <TextField
          label="Time-out (s)"
          inputMode="numeric"
          placeholder="None"
          className={styles.number}
          value={draft.timeout}
          error={badTimeout ? '1 to 99,999, or blank' : undefined}
          onChange={(timeout) => useDraft.setState({ timeout })}
        />
        <Button
          variant="primary"
          icon={Play}
          className={styles.go}
          isDisabled={active || !canStart()}
          onPress={() => runCommand(startCommand)}
        >
          {count > 0 ? `Run on ${formatCount(count, 'host')}` : 'Run'}
        </Button>
      </div>
    </div>
  );
}
