import { BadgeCheck, Ban, Copy, Hash, Plus, Search, Server, ShieldCheck, Trash2 } from 'lucide-react';
import { useMemo, useState } from 'react';
import type { ListedHostKey } from '../../../../core/app/contract.ts';
import { Button } from '../../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState } from '../../../platform/ui/feedback/states.tsx';
import { copyText, toastError } from '../../../platform/ui/feedback/toasts.ts';
import { formatCount, formatNumber } from '../../../platform/ui/format.ts';
import { SearchField } from '../../../platform/ui/forms/fields.tsx';
import { Fact, Facts, ToolScreen } from '../../../platform/ui/tool-screen.tsx';
import { setDialog, useKeyDialog } from '../commands.ts';
import { DetailHead, DetailSection, Fingerprints, typeOf } from '../detail-parts.tsx';
import { KeyBrowser, type KeyRow, Problems } from '../key-browser.tsx';
import styles from './host-keys.module.css';
import { nameOf, refreshHostKeys, removeHostKey, selectHostKey, useHostKeys, useSearch } from './host-keys.ts';
import { TrustDialog } from './trust-dialog.tsx';

const KINDS = {
  key: { icon: Server, status: undefined, meaning: 'A host that shows this key is trusted' },
  'cert-authority': {
    icon: BadgeCheck,
    status: { text: 'Authority' },
    meaning: 'A host whose certificate this key signed is trusted',
  },
  revoked: { icon: Ban, status: { text: 'Revoked', tone: 'danger' }, meaning: 'This key is always refused' },
} as const;

function rowOf(entry: ListedHostKey): KeyRow {
  const { id, hosts, facts, marker } = entry;
  const { icon, status } = KINDS[marker ?? 'key'];
  const unnamed = hosts.length === 0;
  return {
    id,
    icon: unnamed && !marker ? Hash : icon,
    name: nameOf(entry),
    unnamed,
    type: typeOf(facts),
    fingerprint: facts.fingerprint,
    status,
  };
}

export function HostKeysScreen() {
  const { listing, failure, selected } = useHostKeys();
  const [query, setQuery] = useState('');
  const { dialog } = useKeyDialog();
  const entries = useSearch(listing?.entries, query);
  const rows = useMemo(() => entries.map(rowOf), [entries]);
  const shown = entries.find(({ id }) => id === selected) ?? entries[0];
  const total = listing?.entries.length ?? 0;

  async function remove(entry: ListedHostKey) {
    const place = entries.indexOf(entry);
    const neighbour = entries[place + 1] ?? entries[place - 1];
    await removeHostKey(entry);
    if (neighbour) selectHostKey(neighbour.id);
  }

  function body() {
    if (failure) {
      return (
        <FailedState title="The host keys cannot be listed" onRetry={refreshHostKeys}>
          {failure}
        </FailedState>
      );
    }
    if (!listing) return <LoadingState label="Reading known hosts…" />;
    if (shown) {
      const removeShown = () => remove(shown).catch(toastError);
      return (
        <KeyBrowser
          label="Host keys"
          nameHeading="Host"
          rows={rows}
          selected={shown.id}
          onSelect={selectHostKey}
          onDelete={removeShown}
        >
          <Details entry={shown} onRemove={removeShown} />
        </KeyBrowser>
      );
    }
    return total > 0 ? (
      <EmptyState icon={Search} title="No host key matches">
        A hashed name is found only in full, with its port if that is not 22.
      </EmptyState>
    ) : (
      <EmptyState icon={ShieldCheck} title="No host keys yet">
        The first time that you connect to a host, Hawser shows you its key. Those that you accept are kept here, and
        shared with ssh.
      </EmptyState>
    );
  }

  const actions = (
    <>
      <SearchField
        label="Host or fingerprint"
        maxLength={1024}
        value={query}
        onChange={setQuery}
        className={styles.search}
      />
      <Button icon={BadgeCheck} onPress={() => setDialog('authority')}>
        Trust a CA…
      </Button>
      <Button icon={Plus} variant="primary" onPress={() => setDialog('hostKey')}>
        Import key…
      </Button>
    </>
  );
  const count =
    entries.length < total ? `${formatNumber(entries.length)} of ${formatNumber(total)}` : formatCount(total, 'key');
  return (
    <ToolScreen title="Host keys" summary={total > 0 && count} actions={actions}>
      <Problems problems={listing?.problems ?? []} />
      {body()}
      {(dialog === 'hostKey' || dialog === 'authority') && (
        <TrustDialog
          authority={dialog === 'authority'}
          onAdded={() => setQuery('')}
          onClose={() => setDialog(undefined)}
        />
      )}
    </ToolScreen>
  );
}

function Details({ entry, onRemove }: { entry: ListedHostKey; onRemove(): void }) {
  const { hosts, hashed, marker, facts, comment, file, line } = entry;
  const actions = (
    <>
      <Button icon={Copy} onPress={() => copyText(facts.line, 'the public key')}>
        Copy public key
      </Button>
      <Button icon={Trash2} onPress={onRemove}>
        Remove
      </Button>
    </>
  );
  return (
    <>
      <DetailHead title={nameOf(entry)} subtitle={KINDS[marker ?? 'key'].meaning} actions={actions} />
      <DetailSection>
        <Facts>
          <Fact name="Type">{typeOf(facts)}</Fact>
          <Fact name="File">
            {file}, line {line}
          </Fact>
          {hashed && (
            <Fact name="Name">
              {hosts.length > 0 ? 'Stored hashed' : 'Stored hashed. Search for a host to find its keys.'}
            </Fact>
          )}
          {comment && <Fact name="Comment">{comment}</Fact>}
        </Facts>
      </DetailSection>
      <Fingerprints facts={facts} />
    </>
  );
}
