import { FileKey, Import, KeyRound, Lock, Plus, RefreshCw, Usb } from 'lucide-react';
import { useEffect } from 'react';
import type { KeyListing, ListedKey } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount } from '../../platform/ui/format.ts';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { setDialog, useKeyDialog } from './commands.ts';
import { ImportDialog } from './convert-dialogs.tsx';
import { typeOf } from './detail-parts.tsx';
import { GenerateDialog } from './generate-dialog.tsx';
import { KeyBrowser, type KeyRow, Problems } from './key-browser.tsx';
import { KeyDetails } from './key-details.tsx';
import { lockBuiltInAgent, refreshKeys, selectKey, statusOf, useKeys } from './keys.ts';
import styles from './keys-screen.module.css';

function rowOf(key: ListedKey): KeyRow {
  const { id, name, facts, file } = key;
  return {
    id,
    name,
    icon: facts?.label.endsWith('-SK') ? Usb : file ? FileKey : KeyRound,
    type: facts ? typeOf(facts) : 'Encrypted',
    fingerprint: facts?.fingerprint ?? '',
    status: statusOf(key),
  };
}

export function KeysScreen() {
  const { listing, failure, selected } = useKeys();
  const { dialog } = useKeyDialog();
  useEffect(() => core.on('keys.changed', refreshKeys), []);
  const close = () => setDialog(undefined);
  const actions = (
    <>
      <IconButton icon={RefreshCw} label="Refresh" onPress={refreshKeys} />
      <Button icon={Import} onPress={() => setDialog('import')}>
        Import…
      </Button>
      <Button icon={Plus} variant="primary" isDisabled={!listing} onPress={() => setDialog('generate')}>
        New key…
      </Button>
    </>
  );

  function body() {
    if (failure) {
      return (
        <FailedState title="Your keys cannot be listed" onRetry={refreshKeys}>
          {failure}
        </FailedState>
      );
    }
    if (!listing) return <LoadingState label="Reading your keys…" />;
    const shown = listing.keys.find(({ id }) => id === selected) ?? listing.keys[0];
    return (
      <>
        <Problems problems={listing.problems} />
        {shown ? (
          <KeyBrowser
            label="Keys"
            nameHeading="Name"
            rows={listing.keys.map(rowOf)}
            selected={shown.id}
            onSelect={selectKey}
          >
            <KeyDetails key={shown.id} listed={shown} agents={listing.agents} />
          </KeyBrowser>
        ) : (
          <EmptyState
            icon={KeyRound}
            title="No keys yet"
            actions={<Button onPress={() => setDialog('generate')}>New key…</Button>}
          >
            A key logs you in without a password. Make one and install it on a host, or import one from PuTTY.
          </EmptyState>
        )}
        <Agents agents={listing.agents} />
      </>
    );
  }

  return (
    <ToolScreen
      title="Keys"
      summary={listing?.keys.length ? formatCount(listing.keys.length, 'key') : ''}
      actions={actions}
    >
      {body()}
      {dialog === 'generate' && listing && <GenerateDialog listing={listing} onClose={close} />}
      {dialog === 'import' && <ImportDialog onClose={close} />}
    </ToolScreen>
  );
}

function Agents({ agents }: Pick<KeyListing, 'agents'>) {
  const inUse = agents.filter(({ builtIn, keyCount }) => !builtIn || keyCount > 0 || agents.length === 1);
  return (
    <ul className={styles.agents} aria-label="Agents">
      {inUse.map(({ id, name, builtIn, keyCount }) => (
        <li key={id}>
          <span className={styles.dot} data-holding={keyCount > 0} />
          <span className={styles.name}>{name}</span>
          {keyCount > 0 ? formatCount(keyCount, 'key') : 'no keys'}
          {builtIn && keyCount > 0 && (
            <Button variant="quiet" icon={Lock} onPress={() => lockBuiltInAgent().catch(toastError)}>
              Lock
            </Button>
          )}
        </li>
      ))}
    </ul>
  );
}
