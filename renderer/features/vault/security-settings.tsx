import { KeyRound, LockKeyhole, Trash2 } from 'lucide-react';
import { type ComponentType, useEffect, useState } from 'react';
import { DEFAULT_LOCK_MINUTES, type ListedSecret, type VaultView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Setting, useMatch } from '../../platform/settings/setting-rows.tsx';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatDate, formatNumber } from '../../platform/ui/format.ts';
import { SearchField } from '../../platform/ui/forms/fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import styles from './vault.module.css';
import { forgetSecret, lockCommand, useVault } from './vault.ts';
import { KeychainDialog, MasterPasswordDialog, UnlockDialog } from './vault-dialogs.tsx';

const IDLE_MINUTES = [1, 5, 15, 60, 240, 0];
/** Further secrets are reached through the filter. */
const MAX_ROWS = 20;
const KEYWORDS = 'vault saved passwords passphrases secrets keychain';

function describe({ protection, open }: VaultView, hasKeychain: boolean): string {
  if (protection === 'password')
    return `${open ? 'Unlocked' : 'Locked'}. Its secrets are encrypted under your master password.`;
  if (protection === 'keychain')
    return 'The system’s keychain encrypts its secrets, and gives the key back whenever it is itself unlocked.';
  return `Nothing is saved. Tick “Save the password” when you log in, and ${hasKeychain ? 'the system’s keychain' : 'a master password'} will encrypt it.`;
}

function idleLabel(minutes: number): string {
  if (minutes === 0) return 'Never';
  return `After ${minutes % 60 === 0 ? formatCount(minutes / 60, 'hour') : formatCount(minutes, 'minute')}`;
}

async function erase({ secrets }: VaultView): Promise<void> {
  const title = `Erase the vault and ${formatCount(secrets.length, 'saved secret')}?`;
  const body = 'They cannot be brought back. Your hosts and keys stay as they are.';
  if (await confirmDestructive({ title, body, action: 'Erase' })) await core.call('vault.erase', undefined);
}

function Secrets({ secrets }: { secrets: ListedSecret[] }) {
  const [filter, setFilter] = useState('');
  if (!useMatch()(KEYWORDS) || secrets.length === 0) return null;
  const found = secrets.filter(
    ({ label }) => secrets.length <= MAX_ROWS || label.toLowerCase().includes(filter.toLowerCase()),
  );
  return (
    <div data-setting className={styles.secrets}>
      {secrets.length > MAX_ROWS && <SearchField label="Filter saved secrets" value={filter} onChange={setFilter} />}
      <ul aria-label="Saved secrets">
        {found.slice(0, MAX_ROWS).map((secret) => (
          <li key={secret.id}>
            {secret.kind === 'password' ? <LockKeyhole size={14} /> : <KeyRound size={14} />}
            <span className={styles.label}>{secret.label}</span>
            <span className={styles.detail} title={secret.detail}>
              {secret.detail}
            </span>
            <small>{formatDate(secret.savedAt)}</small>
            <IconButton
              icon={Trash2}
              label={`Forget ${secret.label}`}
              onPress={() => forgetSecret(secret).catch(toastError)}
            />
          </li>
        ))}
      </ul>
      {found.length > MAX_ROWS && <small>{formatNumber(found.length - MAX_ROWS)} more. Filter to find one.</small>}
    </div>
  );
}

export function SecuritySettings() {
  const view = useVault((state) => state.view);
  const minutes = useSettings((settings) => settings.lockAfterMinutes ?? DEFAULT_LOCK_MINUTES);
  const [hasKeychain, setHasKeychain] = useState(false);
  const [{ Shown }, show] = useState<{ Shown?: ComponentType<{ onClose(): void }> }>({});
  useEffect(() => void core.call('vault.hasKeychain', undefined).then(setHasKeychain, toastError), []);
  if (!view) return null;
  const hasPassword = view.protection === 'password';
  const choices = [...new Set([...IDLE_MINUTES, minutes])].map((one) => ({ id: String(one), label: idleLabel(one) }));
  return (
    <>
      <Setting title="Vault" about={describe(view, hasKeychain)} keywords={`${KEYWORDS} lock unlock`}>
        {/* In one place, so that React keeps the button, and with it the focus. */}
        {view.open ? (
          <Button icon={lockCommand.icon} onPress={lockCommand.run}>
            Lock now
          </Button>
        ) : (
          hasPassword && <Button onPress={() => show({ Shown: UnlockDialog })}>Unlock…</Button>
        )}
      </Setting>
      <Secrets secrets={view.secrets} />
      <Setting
        title="Lock when idle"
        about="Locking also forgets unlocked keys, and closes the logins that nothing is using."
        keywords="vault timeout"
      >
        <Select
          hideLabel
          label="Lock when idle"
          className={styles.idle}
          options={choices}
          value={String(minutes)}
          onChange={(id) => changeSettings({ lockAfterMinutes: Number(id) })}
        />
      </Setting>
      <Setting
        title="Master password"
        about="With one, only you can unlock the vault, and the command line can use it too."
        keywords="vault keychain"
      >
        <div className={styles.buttons}>
          {hasPassword && hasKeychain && (
            <Button onPress={() => show({ Shown: KeychainDialog })}>Use the keychain…</Button>
          )}
          <Button onPress={() => show({ Shown: MasterPasswordDialog })}>{hasPassword ? 'Change…' : 'Set…'}</Button>
        </div>
      </Setting>
      {view.protection && (
        <Setting
          title="Erase the vault"
          about="The way to start afresh if the master password is forgotten."
          keywords="reset"
        >
          <Button onPress={() => erase(view).catch(toastError)}>Erase…</Button>
        </Setting>
      )}
      {Shown && <Shown onClose={() => show({})} />}
    </>
  );
}
