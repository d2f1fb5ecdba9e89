import { ShieldAlert, ShieldCheck } from 'lucide-react';
import { Button } from 'react-aria-components';
import { type ConnectionState, escapeForDisplay } from '../../../core/app/contract.ts';
import { showDetails, statusOf, useDetails, useLinkState } from '../../features/connections/connections.ts';
import { failureOf } from '../../features/connections/failures.ts';
import { StateDot } from '../../features/connections/state-dot.tsx';
import { describeSecurity, formatLatency } from '../../features/connections/trust.ts';
import { useHost } from '../../features/hosts/hosts.ts';
import { addressOf } from '../../features/questions/questions.ts';
import { Countdown } from '../../platform/ui/countdown.tsx';
import { ahead } from '../../platform/ui/lazy.tsx';
import { activeHostTab, activeTerminalTab, type HostTab, useTabs } from '../layout/tabs.ts';
import styles from './status-bar.module.css';

const TerminalStatus = ahead(() => import('../../features/terminal/terminal-status.tsx'), 'TerminalStatus');

function Connected({ state: { hops, latency } }: { state: Extract<ConnectionState, { status: 'connected' }> }) {
  const { text, doubtful } = describeSecurity(hops);
  const jumps = hops.slice(0, -1).map((hop) => escapeForDisplay(hop.name));
  return (
    <>
      {jumps.length > 0 && <span>via {jumps.join(', ')}</span>}
      {latency !== undefined && <span>{formatLatency(latency)}</span>}
      <span className={doubtful ? styles.doubtful : undefined}>
        {doubtful ? <ShieldAlert size={13} /> : <ShieldCheck size={13} />}
        {text}
      </span>
    </>
  );
}

function HostStatus({ tab: { hostId } }: { tab: HostTab }) {
  const state = useLinkState(hostId);
  const host = useHost(hostId);
  const open = useDetails((details) => details.hostId === hostId);
  const last = state.status === 'connected' ? state.hops.at(-1) : undefined;
  return (
    <Button aria-expanded={open} className={styles.link} onPress={() => showDetails(open ? undefined : hostId)}>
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

export function StatusBar() {
  const tab = useTabs(activeHostTab);
  const terminalTab = useTabs(activeTerminalTab);
  if (!tab && !terminalTab) return null;
  return (
    <section aria-label="Status" className={styles.bar}>
      {tab ? <HostStatus tab={tab} /> : <span className={styles.link}>This computer</span>}
      {terminalTab && <TerminalStatus tab={terminalTab} />}
    </section>
  );
}
