import { ArrowRightLeft, Import } from 'lucide-react';
import { useState } from 'react';
import { HawserError, hasCode, type KeyFileFacts, type ListedKey } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { Button } from '../../platform/ui/button.tsx';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { FieldRow, TextField } from '../../platform/ui/forms/fields.tsx';
import { useSecret } from '../../platform/ui/forms/secret-fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { reportSuccess } from './keys.ts';

const FORMATS = [
  { id: 'openssh', label: 'OpenSSH', suffix: '' },
  { id: 'putty3', label: 'PuTTY 3 (PuTTY, WinSCP, FileZilla)', suffix: '.ppk' },
  { id: 'putty2', label: 'PuTTY 2 (before PuTTY 0.75)', suffix: '.ppk' },
  { id: 'pkcs8', label: 'PKCS#8 (OpenSSL, Java)', suffix: '.p8' },
  { id: 'pkcs1', label: 'Traditional PEM (weakly encrypted)', suffix: '.pem' },
] as const;

const withoutSuffix = (path: string) => path.replace(/\.(ppk|pem|p8|key)$/i, '');

export function ConvertDialog({ listed, file, onClose }: { listed: ListedKey; file: KeyFileFacts; onClose(): void }) {
  const options = FORMATS.filter(
    ({ id }) => id !== file.format && (id !== 'pkcs1' || listed.facts?.label !== 'ED25519'),
  );
  const [chosen, setChosen] = useState<string>();
  const [typedTarget, setTarget] = useState<string>();
  const { text: passphrase, field, ready } = useSecret('Passphrase', { needed: file.encrypted });
  const { id: format, suffix } = options.find(({ id }) => id === chosen) ?? options[0] ?? FORMATS[0];
  const suggested = withoutSuffix(file.shownPath) + suffix;
  const target =
    typedTarget ?? (suggested === file.shownPath ? `${withoutSuffix(suggested)}-converted${suffix}` : suggested);

  async function convert(signal: AbortSignal) {
    await reportSuccess(
      `Saved ${target}.`,
      await core.call('keys.convert', { path: file.path, passphrase, target, format }, { signal }),
    );
  }

  const description = `The copy has ${file.encrypted ? 'the same' : 'no'} passphrase. The original stays as it is.`;
  return (
    <TaskDialog
      title={`Convert ${listed.name}`}
      icon={ArrowRightLeft}
      action="Convert"
      ready={ready && target.trim() !== ''}
      progress="Converting…"
      run={convert}
      onClose={onClose}
    >
      <Select label="Format" options={options} value={format} onChange={setChosen} />
      <TextField label="Save as" description={description} value={target} onChange={setTarget} autoFocus />
      {field}
    </TaskDialog>
  );
}

/** Copies a key from anywhere into ~/.ssh, in the format that ssh reads. */
export function ImportDialog({ onClose }: { onClose(): void }) {
  const [typedPath, setPath] = useState('');
  const [typedName, setName] = useState<string>();
  const [encryptedPath, setEncryptedPath] = useState<string>();
  // Explorer's "Copy as path" adds quotes.
  const path = typedPath.trim().replace(/^"(.*)"$/, '$1');
  const needed = encryptedPath === path;
  const { text: passphrase, field, ready } = useSecret('Passphrase', { needed, autoFocus: true });
  const name = typedName ?? withoutSuffix(path.split(/[\\/]/).at(-1) ?? '');

  async function browse() {
    const [chosen] = await core.call('desktop.choose', { kind: 'file', title: 'Choose a private key' });
    if (chosen) setPath(chosen);
  }

  async function copy(signal: AbortSignal) {
    try {
      const id = await core.call('keys.convert', { path, passphrase, target: name, format: 'openssh' }, { signal });
      await reportSuccess(`Imported ${name}.`, id);
    } catch (error) {
      if (!hasCode(error, 'wrong-passphrase') || encryptedPath === path) throw error;
      setEncryptedPath(path);
      throw new HawserError('cancelled', 'The passphrase has yet to be asked for.');
    }
  }

  return (
    <TaskDialog
      title="Import a key"
      subtitle="From PuTTY, OpenSSL or OpenSSH"
      icon={Import}
      action="Import"
      ready={ready && path !== '' && name.trim() !== ''}
      progress="Importing…"
      run={copy}
      onClose={onClose}
    >
      <FieldRow>
        <TextField
          label="Private key file"
          placeholder="~/Downloads/server.ppk"
          value={typedPath}
          onChange={setPath}
          autoFocus
        />
        {hasDesktop && <Button onPress={() => browse().catch(toastError)}>Browse…</Button>}
      </FieldRow>
      <TextField
        label="Name in ~/.ssh"
        description="The copy is in OpenSSH’s format, under the same passphrase."
        value={name}
        onChange={setName}
      />
      {field}
    </TaskDialog>
  );
}
