/** What a tab or a pane shows while its host is not connected. */
import { RotateCw } from 'lucide-react';
import { useEffect, useState } from 'react';
import {
  type ConnectionState,
  type ErrorData,
  escapeForDisplay,
  escapeLinesForDisplay,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Countdown } from '../../platform/ui/feedback/countdown.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { useLatch } from '../../platform/ui/use-latch.ts';
import type { WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { retry, showDetails, useConnectionState, useConnections } from '../connections/connections.ts';
import { failureOf } from '../connections/failures.ts';
import { editEntry } from '../host-manager/host-menu.ts';
import { useHost, useHostLabel } from '../hosts/hosts.ts';
import { useQuestions } from '../questions/questions.ts';
import { ServerText } from '../questions/server-text.tsx';
import { acquire, useLease } from './leases.ts';
import styles from './workspace.module.css';

function namesIn({ details }: ErrorData, key: string): readonly string[] {
  const value = details?.[key];
  return typeof value === 'object' ? value : [];
}

function Offer({ title, names, marked }: { title: string; names: readonly string[]; marked: readonly string[] }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section aria-label={title} tabIndex={0}>
      <strong>{title}</strong>
      {[...new Set(names)].map((name) => (
        <code key={name} className={marked.includes(name) ? styles.legacy : undefined}>
          {escapeForDisplay(name)}
        </code>
      ))}
    </section>
  );
}

function Offers({ cause }: { cause: ErrorData }) {
  const allow = namesIn(cause, 'allow');
  return (
    <div className={styles.extra}>
      <div className={styles.offers}>
        <Offer title="The server offers" names={namesIn(cause, 'theirs')} marked={allow} />
        <Offer title="Hawser offers" names={namesIn(cause, 'ours')} marked={[]} />
      </div>
      {allow.length > 0 && (
        <Note tone="warning">
          Allowing <code>{allow.join(', ')}</code> weakens the connection to this host only. You can take it back under
          Connection details.
        </Note>
      )}
    </div>
  );
}

/** A banner may say why a login failed, or what to do for it to go on. */
function Banners({ hostId }: { hostId: string }) {
  const alias = useConnections((connections) => connections[hostId]?.alias);
  const banners = useQuestions((state) => state.banners);
  const own = Object.entries(banners).filter(([, { asker }]) => (asker.onTheWayTo ?? asker.name) === alias);
  if (own.length === 0) return null;
  return (
    <div className={styles.extra}>
      {own.map(([address, { asker, text }]) => (
        <ServerText key={address} from={escapeForDisplay(asker.name)} text={text} />
      ))}
    </div>
  );
}

function RecoveryActions({ hostId, cause }: { hostId: string; cause: ErrorData }) {
  const host = useHost(hostId);
  const edit = host && failureOf(cause.code).editable && editEntry(host);
  const canAllow = namesIn(cause, 'allow').length > 0;
  return (
    <>
      {canAllow && (
        <Button variant="primary" onPress={() => core.call('connections.allowLegacy', { hostId }).catch(toastError)}>
          Allow for this host
        </Button>
      )}
      <Button variant={canAllow ? 'plain' : 'primary'} icon={RotateCw} onPress={() => retry(hostId)}>
        Try again
      </Button>
      {edit && <Button onPress={edit.run}>{host.kind === 'saved' ? edit.label : 'Edit as a saved host…'}</Button>}
      <Button onPress={() => showDetails(hostId)}>Show the log</Button>
    </>
  );
}

/** Fills a tab or a pane that has not connected yet. */
export function ConnectionPage({ tabId, hostId, onCancel }: { tabId: string; hostId: string; onCancel(): void }) {
  const label = useHostLabel(hostId);
  const state = useConnectionState(hostId);
  const { held, failure } = useLease(tabId, hostId);
  if (failure) {
    return (
      <FailedState title="This host cannot be opened" onRetry={() => acquire(tabId, hostId)}>
        {failure}
      </FailedState>
    );
  }
  if (!held) return <LoadingState label="Reading the settings…" />;
  if (state.status !== 'failed' && state.status !== 'waiting') {
    const actions = <Button onPress={onCancel}>Cancel</Button>;
    return (
      <LoadingState label={`Connecting to ${label}…`} actions={actions}>
        {state.status === 'connecting' && escapeForDisplay(state.step)}
        <Banners hostId={hostId} />
      </LoadingState>
    );
  }
  const { cause } = state;
  const { icon, title } = failureOf(cause.code);
  const State = cause.code === 'cancelled' ? EmptyState : FailedState;
  return (
    <State icon={icon} title={title} actions={<RecoveryActions hostId={hostId} cause={cause} />}>
      <p className={styles.message}>{escapeLinesForDisplay(cause.message)}</p>
      {cause.code === 'no-common-algorithm' && <Offers cause={cause} />}
      <Banners hostId={hostId} />
    </State>
  );
}

/** A banner for a tab that has lost its connection. Its terminal and files stay visible. */
function ConnectionBanner({ hostId, state }: { hostId: string; state: ConnectionState }) {
  if (state.status === 'connected') return null;
  if (state.status === 'failed') {
    return (
      <div className={styles.bar}>
        <Note tone="danger" actions={<RecoveryActions hostId={hostId} cause={state.cause} />}>
          {escapeLinesForDisplay(state.cause.message)}
        </Note>
      </div>
    );
  }
  const action = (
    <Button isDisabled={state.status === 'connecting'} onPress={() => retry(hostId)}>
      Reconnect now
    </Button>
  );
  return (
    <div role="status" className={styles.bar}>
      <Note tone="warning" actions={action}>
        {state.status === 'waiting' && (
          <>
            {escapeForDisplay(state.cause.message)} Reconnecting in <Countdown until={state.retryAt} />.
          </>
        )}
        {state.status === 'connecting' && `Reconnecting. ${escapeForDisplay(state.step)}`}
        {state.status === 'idle' && 'Not connected.'}
      </Note>
    </div>
  );
}

/** A banner for a tab whose host's address was edited while the tab was open. */
function AddressChangedBanner({ hostId, hasShells }: { hostId: string; hasShells: boolean }) {
  const label = useHostLabel(hostId);
  const address = useConnections((connections) => connections[hostId]?.address);
  const [earlier, setEarlier] = useState(address);
  if (earlier === undefined && address !== undefined) setEarlier(address);
  if (address === undefined || earlier === undefined || address === earlier) return null;
  return (
    <div role="status" className={styles.bar}>
      <Note tone="warning" actions={<Button onPress={() => setEarlier(address)}>Dismiss</Button>}>
        {label} now leads to {address}. Files, transfers and new terminals go there.
        {hasShells && ` Shells that were already running stay on ${earlier}.`}
      </Note>
    </div>
  );
}

/** The banners above panes that have already shown their content. */
export function HostBanners({ tab, hostId }: { tab: WorkspaceTab; hostId: string }) {
  const state = useConnectionState(hostId);
  const { held, failure } = useLease(tab.id, hostId);
  const hasShells = useLatch(
    tab.panes.some(({ kind, host, started }) => kind === 'terminal' && host === hostId && started),
  );
  useEffect(() => void (failure && toast(failure, { tone: 'warning' })), [failure]);
  return (
    <>
      {held && <ConnectionBanner hostId={hostId} state={state} />}
      <AddressChangedBanner hostId={hostId} hasShells={hasShells} />
    </>
  );
}
