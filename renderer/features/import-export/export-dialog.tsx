import { Upload } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay, HawserError, hasCode } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { Button } from '../../platform/ui/button.tsx';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { FieldRow, Segmented, TextField } from '../../platform/ui/forms/fields.tsx';
import { useCurrentPassword, useNewPassword } from '../vault/password-fields.ts';
import { useVault } from '../vault/vault.ts';
import styles from './import-export.module.css';

const FORMATS = [
  {
    id: 'json',
    label: 'Hawser',
    file: 'hawser-hosts.json',
    about: 'Everything about your hosts, groups and tunnels, for a backup or another computer.',
  },
  {
    id: 'ssh-config',
    label: 'ssh_config',
    file: 'hawser-hosts.conf',
    about: 'A Host block for each, to Include in ~/.ssh/config or give to ssh -F. It holds no secrets.',
  },
  {
    id: 'ansible',
    label: 'Ansible',
    file: 'inventory.yml',
    about: 'An inventory in YAML, with your groups and tags as its groups. It holds no secrets.',
  },
] as const;

export function ExportDialog({ onClose }: { onClose(): void }) {
  const [format, setFormat] = useState<(typeof FORMATS)[number]>(FORMATS[0]);
  const [typed, setTyped] = useState<string>();
  /** The path from the system's save dialog, which has already confirmed any overwrite. */
  const [chosen, setChosen] = useState<string>();
  const [ticked, setTicked] = useState(false);
  const saved = useVault(({ view }) => view?.secrets.length ?? 0);
  const master = useCurrentPassword('Master password', false);
  const filePassword = useNewPassword('Password for the file');
  const path = typed ?? `~/${format.file}`;
  const offered = format.id === 'json' && saved > 0;
  const secrets = offered && ticked ? { password: filePassword.text, masterPassword: master.text } : undefined;

  async function browse() {
    const [picked] = await core.call('desktop.choose', {
      kind: 'save',
      title: 'Export saved hosts',
      startAt: format.file,
    });
    if (picked) for (const set of [setTyped, setChosen]) set(picked);
  }

  async function run(signal: AbortSignal) {
    const write = (replace: boolean) =>
      core.call('importExport.export', { format: format.id, path, replace, secrets }, { signal });
    const written = await write(path === chosen).catch(async (error) => {
      if (!hasCode(error, 'already-exists')) throw error;
      const question = {
        title: `Replace ${escapeForDisplay(path)}?`,
        body: 'What is in that file now will be lost.',
        action: 'Replace',
      };
      if (await confirmDestructive(question)) return write(true);
      throw new HawserError('cancelled', 'The file is untouched.');
    });
    toast(`Exported to ${written}.`, { tone: 'success' });
  }

  return (
    <TaskDialog
      title="Export saved hosts"
      icon={Upload}
      size="medium"
      action="Export"
      progress="Exporting…"
      ready={path.trim() !== '' && (!secrets || (master.ready && filePassword.ready))}
      run={run}
      onClose={onClose}
    >
      <div className={styles.format}>
        <Segmented
          label="Format"
          options={FORMATS}
          value={format.id}
          onChange={(id) => setFormat(FORMATS.find((one) => one.id === id) ?? format)}
        />
        <p className={styles.muted}>{format.about}</p>
      </div>
      <FieldRow>
        <TextField autoFocus label="File" value={path} onChange={setTyped} />
        {hasDesktop && <Button onPress={() => browse().catch(toastError)}>Choose…</Button>}
      </FieldRow>
      {offered && (
        <Checkbox isSelected={ticked} onChange={setTicked}>
          Include {formatCount(saved, 'saved secret')}, encrypted under a password
        </Checkbox>
      )}
      {secrets && master.field}
      {secrets && filePassword.fields}
    </TaskDialog>
  );
}
