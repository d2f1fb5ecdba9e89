import { type FormEvent, useEffect, useState } from 'react';
import { HawserError, type ListedKey, type ShareAddress, type ShareRequest } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { Segmented, TextField } from '../../platform/ui/forms/fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { mayTakeFocus } from '../../platform/ui/input/focus-guards.ts';
import styles from './share.module.css';
import { closeShareForm } from './shares.ts';

const LOGINS = [
  { id: 'password', label: 'A generated password' },
  { id: 'keys', label: 'Public keys' },
] as const;

/** The user's own keys, for reaching the folder from another of their computers. */
function OwnKeys({ keys, text, onAdd }: { keys: readonly ListedKey[]; text: string; onAdd(line: string): void }) {
  const missing = keys.flatMap(({ id, name, facts }) =>
    facts && !text.includes(facts.line) ? { id, name, line: facts.line } : [],
  );
  if (missing.length === 0) return null;
  return (
    <div className={styles.ownKeys}>
      {missing.map(({ id, name, line }) => (
        <Button key={id} variant="link" onPress={() => onAdd(line)}>
          Add {name}
        </Button>
      ))}
    </div>
  );
}

export function ShareForm({ folder, onCancel }: { folder: string; onCancel?(): void }) {
  const [form, setForm] = useState<Required<ShareRequest>>({
    folder,
    host: '127.0.0.1',
    port: '',
    readOnly: true,
    keys: '',
  });
  const [login, setLogin] = useState<(typeof LOGINS)[number]['id']>('password');
  const [addresses, setAddresses] = useState<readonly ShareAddress[]>([]);
  const [ownKeys, setOwnKeys] = useState<readonly ListedKey[]>([]);
  const [failure, setFailure] = useState<HawserError>();
  const [starting, setStarting] = useState(false);
  useEffect(() => void core.call('shares.addresses').then(setAddresses, toastError), []);
  // Load the keys before they are shown, or their arrival would shift the buttons under the pointer.
  useEffect(() => void core.call('keys.list').then(({ keys }) => setOwnKeys(keys), toastError), []);

  function change(changes: Partial<ShareRequest>) {
    setForm((before) => ({ ...before, ...changes }));
    setFailure(undefined);
  }
  const field = (name: 'folder' | 'port' | 'keys') => ({
    value: form[name],
    onChange: (value: string) => change({ [name]: value }),
    error: failure?.details?.field === name ? failure.message : undefined,
  });
  async function choose() {
    const [chosen] = await core.call('desktop.choose', { kind: 'folder', title: 'Share a folder' });
    if (chosen) change({ folder: chosen });
  }
  function submit(event: FormEvent) {
    event.preventDefault();
    if (starting) return;
    setStarting(true);
    core
      .call('shares.start', { ...form, keys: login === 'keys' ? form.keys : undefined })
      .then(closeShareForm, (error) => setFailure(HawserError.from(error)))
      .finally(() => setStarting(false));
  }
  const warning = addresses.find(({ address }) => address === form.host)?.warning;

  return (
    <form aria-label="New share" onSubmit={submit} className={styles.form}>
      <div className={styles.row}>
        <TextField
          autoFocus={mayTakeFocus()}
          label="Folder"
          placeholder="~/Public"
          description="Clients see this folder and nothing outside it. They cannot run commands."
          {...field('folder')}
        />
        {hasDesktop && (
          <Button className={styles.beside} onPress={() => choose().catch(toastError)}>
            Choose…
          </Button>
        )}
      </div>
      <Checkbox isSelected={form.readOnly} onChange={(readOnly) => change({ readOnly })}>
        Read-only
      </Checkbox>
      <div className={styles.login}>
        <span>Log in with</span>
        <Segmented label="Log in with" options={LOGINS} value={login} onChange={(id: typeof login) => setLogin(id)} />
      </div>
      {login === 'keys' && (
        <div>
          <TextField
            mono
            rows={3}
            label="Public keys"
            placeholder="ssh-ed25519 AAAA…"
            description="One on each line, as in authorized_keys."
            {...field('keys')}
          />
          <OwnKeys
            keys={ownKeys}
            text={form.keys}
            onAdd={(line) => change({ keys: `${form.keys.trim()}\n${line}`.trim() })}
          />
        </div>
      )}
      <div className={styles.place}>
        <Select
          label="Reachable from"
          options={addresses.map(({ address, label }) => ({ id: address, label }))}
          value={form.host}
          onChange={(host) => change({ host })}
        />
        <TextField label="Port" placeholder="Any free port" inputMode="numeric" {...field('port')} />
      </div>
      {warning && <Note tone="warning">{warning}</Note>}
      {failure && !failure.details?.field && <Note tone="danger">{failure.message}</Note>}
      <div className={styles.actions}>
        <Button variant="primary" type="submit">
          Start sharing
        </Button>
        {onCancel && (
          <Button onPress={onCancel} isDisabled={starting}>
            Cancel
          </Button>
        )}
      </div>
    </form>
  );
}
