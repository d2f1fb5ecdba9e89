import {
  ArrowDown,
  ArrowUp,
  Copy,
  CopyPlus,
  Ellipsis,
  ExternalLink,
  Pencil,
  SquareTerminal,
  Trash2,
} from 'lucide-react';
import { sshCommandFor, type TunnelState, type TunnelView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { openLink } from '../../platform/bridge/desktop.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { Countdown } from '../../platform/ui/feedback/countdown.tsx';
import { Sparkline } from '../../platform/ui/feedback/sparkline.tsx';
import { copyText, toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatNumber, formatSize } from '../../platform/ui/format.ts';
import { type MenuEntry, showContextMenu } from '../../platform/ui/menu.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { type HostStatus, retry } from '../connections/connections.ts';
import { StateDot } from '../connections/state-dot.tsx';
import { addressOf, KINDS, titleOf, unconfirmedAddress, urlOf } from './labels.ts';
import { Route, TunnelSwitch } from './tunnel-parts.tsx';
import styles from './tunnels.module.css';
import {
  deleteTunnel,
  editTunnel,
  GRAPH_POINTS,
  showPorts,
  switchTunnel,
  useTraffic,
  useTunnelHost,
} from './tunnels.ts';

const STATES: Record<TunnelState['status'], [word: string, dot: HostStatus]> = {
  stopped: ['Off', 'not connected'],
  starting: ['Starting', 'connecting'],
  listening: ['Listening', 'connected'],
  waiting: ['Waiting', 'reconnecting'],
  failed: ['Failed', 'failed'],
};

const STARTS = { manual: undefined, host: 'starts with its host', app: 'starts with the app' };

async function copyCommand({ hostId, forward }: TunnelView): Promise<void> {
  copyText(sshCommandFor(await core.call('tunnels.destination', { hostId }), [forward]), 'the command');
}

function menuOf(tunnel: TunnelView): MenuEntry[] {
  const { hostId, forward, source } = tunnel;
  const saved = source === 'saved';
  return [
    saved && { label: 'Edit…', icon: Pencil, run: () => editTunnel(tunnel) },
    { label: saved ? 'Duplicate…' : 'Save a copy…', icon: CopyPlus, run: () => editTunnel({ hostId, forward }) },
    { label: 'Copy the ssh command', icon: SquareTerminal, run: () => copyCommand(tunnel).catch(toastError) },
    'separator',
    saved && { label: 'Delete', icon: Trash2, danger: true, run: () => deleteTunnel(tunnel).catch(toastError) },
  ];
}

function Activity({ id }: { id: string }) {
  const traffic = useTraffic((all) => all[id]);
  if (!traffic) return null;
  return (
    <>
      <p className={styles.connections}>
        <span>{formatNumber(traffic.open)} open</span>
        <span>{formatNumber(traffic.total)} in all</span>
      </p>
      <p className={styles.bytes}>
        <span>
          <ArrowUp size={11} role="img" aria-hidden={false} aria-label="Sent" />
          {formatSize(traffic.sent)}
        </span>
        <span>
          <ArrowDown size={11} role="img" aria-hidden={false} aria-label="Received" />
          {formatSize(traffic.received)}
        </span>
      </p>
      <Sparkline values={traffic.speeds} points={GRAPH_POINTS} width={88} height={24} className={styles.graph} />
    </>
  );
}

function TunnelProblem({ tunnel }: { tunnel: TunnelView }) {
  const { state } = tunnel;
  const failure = useTraffic((all) => all[tunnel.id]?.failure?.message);
  if (state.status === 'failed') {
    return (
      <p role="alert" className={styles.failure}>
        {state.cause.message}{' '}
        <Button variant="link" onPress={() => switchTunnel(tunnel, true)}>
          Try again
        </Button>
      </p>
    );
  }
  if (state.status === 'listening') {
    return [state.warning, failure].filter(Boolean).map((text) => (
      <p key={text} className={styles.trouble}>
        {text}
      </p>
    ));
  }
  if (state.status !== 'waiting') return null;
  return (
    <p className={styles.trouble}>
      {state.cause.message}{' '}
      {state.retryAt === undefined ? (
        <Button variant="link" onPress={() => retry(tunnel.hostId)}>
          Reconnect now
        </Button>
      ) : (
        <>
          Next try in <Countdown until={state.retryAt} />.
        </>
      )}
    </p>
  );
}

function UnconfirmedAddress({ tunnel }: { tunnel: TunnelView }) {
  const host = useTunnelHost(tunnel);
  const asked = unconfirmedAddress(tunnel);
  if (asked === undefined || tunnel.state.status !== 'listening') return null;
  return (
    <p className={styles.remark}>
      Asked to listen on {asked}, but {host} may allow only localhost (GatewayPorts).{' '}
      <Button variant="link" onPress={() => showPorts(tunnel.hostId)}>
        Check its listening ports
      </Button>
    </p>
  );
}

export function TunnelRow({ tunnel }: { tunnel: TunnelView }) {
  const { state, forward, source, start } = tunnel;
  const [title, address, url] = [titleOf(tunnel), addressOf(tunnel), urlOf(tunnel)];
  const [word, dot] = STATES[state.status];
  const kind = KINDS.find(({ id }) => id === forward.kind)?.label;
  const facts = [
    (tunnel.name !== '' || 'target' in forward) && kind,
    { config: 'from ssh_config', temporary: 'not saved', saved: STARTS[start] }[source],
  ];
  return (
    <li
      aria-label={title}
      className={styles.row}
      onContextMenu={(event) => showContextMenu(event, title, menuOf(tunnel))}
    >
      <TunnelSwitch tunnel={tunnel} />
      <div className={styles.what}>
        <p className={styles.title}>
          <strong>{title}</strong>
          <span>{facts.filter(Boolean).join(' · ')}</span>
        </p>
        <Route tunnel={tunnel} />
      </div>
      <p className={styles.state}>
        <span aria-hidden="true">
          <StateDot status={dot} />
        </span>
        <span role="status">{word}</span>
      </p>
      <Activity id={tunnel.id} />
      <div className={styles.actions}>
        {url && (
          <IconButton
            icon={ExternalLink}
            label="Open in browser"
            isDisabled={state.status !== 'listening'}
            onPress={() => openLink(url).catch(toastError)}
          />
        )}
        <IconButton
          icon={Copy}
          label="Copy address"
          isDisabled={!address}
          onPress={() => copyText(address ?? '', 'the address')}
        />
        <Menu entries={menuOf(tunnel)} placement="bottom end">
          <IconButton icon={Ellipsis} label="More" />
        </Menu>
      </div>
      <UnconfirmedAddress tunnel={tunnel} />
      <TunnelProblem tunnel={tunnel} />
    </li>
  );
}
