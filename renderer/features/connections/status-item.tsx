import { ShieldAlert, ShieldCheck } from 'lucide-react';
import { Button } from 'react-aria-components';
import { type ConnectionState, escapeForDisplay } from '../../../core/app/contract.ts';
import { Countdown } from '../../platform/ui/feedback/countdown.tsx';
import { useTabs } from '../../workbench/layout/tabs.ts';
import statusBar from '../../workbench/status-bar/status-bar.module.css';
import { activeHostId } from '../hosts/host-panes.ts';
import { useHost } from '../hosts/hosts.ts';
import { addressOf } from '../questions/questions.ts';
import styles from './connections.module.css';
import { showDetails, statusOf, useConnectionState, useDetails } from './connections.ts';
import { failureOf } from './failures.ts';
import { StateDot } from './state-dot.tsx';
import { describeSecurity, formatLatency } from './trust.ts';

function Connected({ state: { hops, latency } }: { state: Extract<ConnectionState, { status: 'connected' }> }) {
  const { text, weak } = describeSecurity(hops);
  const jumps = hops.slice(0, -1).map((hop) => escapeForDisplay(hop.name));
  return (
    <>
      {jumps.length > 0 && <span>via {jumps.join(', ')}</span>}
      {latency !== undefined && <span>{formatLatency(latency)}</span>}
      <span className={weak ? styles.doubtful : undefined}>
        {weak ? <ShieldAlert size={13} /> : <ShieldCheck size={13} />}
        {text}
      </span>
    </>
  );
}

export function ConnectionStatusItem() {
  const hostId = useTabs(activeHostId) ?? '';
  const state = useConnectionState(hostId);
  const host = useHost(hostId);
  const open = useDetails((details) => details.hostId === hostId);
  const last = state.status === 'connected' ? state.hops.at(-1) : undefined;
  return (
    <Button aria-expanded={open} className={statusBar.item} onPress={() => showDetails(open ? undefined : hostId)}>
      <span className={styles.address}>
        <StateDot status={statusOf(state)} />
        <span>{last ? addressOf(last) : host?.address}</span>
      </span>
      {state.status === 'connected' && <Connected state={state} />}
      {state.status === 'connecting' && <span>{escapeForDisplay(state.step)}</span>}
      {state.status === 'idle' && <span>Not connected</span>}
      {state.status === 'failed' && <span>{failureOf(state.cause.code).title}</span>}
      {state.status === 'waiting' && (
        <span>
          <span>
            Connection lost · next try in <Countdown until={state.retryAt} />
          </span>
        </span>
      )}
    </Button>
  );
}
