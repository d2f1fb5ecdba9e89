import { Radar, RotateCw } from 'lucide-react';
import { useCallback, useState } from 'react';
import { describeEnd, type ListeningPort, type TunnelView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { useAsync } from '../../platform/ui/use-async.ts';
import { useHosts } from '../hosts/hosts.ts';
import { HostChoice } from './host-choice.tsx';
import { addressOf } from './labels.ts';
import styles from './tunnels.module.css';
import { closeTunnelDialog, isOn, switchTunnel, useTunnels } from './tunnels.ts';

function leadsTo({ hostId, forward }: TunnelView, host: string, listening: ListeningPort): boolean {
  if (hostId !== host || forward.kind !== 'local' || forward.target.type !== 'tcp') return false;
  return (
    forward.target.port === listening.port && forward.target.host.replace('127.0.0.1', 'localhost') === listening.host
  );
}

function PortRow({ hostId, listening }: { hostId: string; listening: ListeningPort }) {
  const { port, host, program, loopback } = listening;
  const tunnel = useTunnels(({ tunnels }) => tunnels.find((one) => leadsTo(one, hostId, listening)));
  async function forward() {
    if (tunnel) switchTunnel(tunnel, true);
    else await core.call('tunnels.forwardPort', { hostId, host, port, name: program ?? '' }).catch(toastError);
  }
  return (
    <li aria-label={`Port ${port}`} className={styles.port}>
      <code>{port}</code>
      <span className={styles.program}>{program}</span>
      <span className={styles.reach}>
        {loopback ? 'The host only' : host === 'localhost' ? 'Every address' : describeEnd({ type: 'tcp', host, port })}
      </span>
      {tunnel && isOn(tunnel) ? (
        <code className={styles.forwarded}>
          {tunnel.state.status === 'listening' ? addressOf(tunnel) : 'Starting…'}
        </code>
      ) : (
        <Button aria-label={`Forward port ${port}`} onPress={forward}>
          Forward
        </Button>
      )}
    </li>
  );
}

function Ports({ hostId, tryAgain }: { hostId: string; tryAgain(): void }) {
  const { value: ports, failure } = useAsync(
    useCallback((signal) => core.call('tunnels.listeningPorts', { hostId }, { signal }), [hostId]),
  );

  if (failure !== undefined) {
    return (
      <FailedState title="The ports cannot be listed" onRetry={tryAgain}>
        {failure}
      </FailedState>
    );
  }
  if (!ports) return <LoadingState label="Asking the host…" />;
  return (
    <ul aria-label="Listening ports">
      {ports.map((listening) => (
        <PortRow key={listening.port} hostId={hostId} listening={listening} />
      ))}
    </ul>
  );
}

export function PortsDialog(props: { hostId?: string }) {
  const { hosts } = useHosts.getState();
  const [hostId, setHostId] = useState(props.hostId ?? (hosts.length === 1 ? hosts[0]?.id : undefined));
  const [round, setRound] = useState(0);
  const tryAgain = () => setRound(round + 1);
  const actions = (
    <>
      <Button icon={RotateCw} isDisabled={hostId === undefined} onPress={tryAgain}>
        Refresh
      </Button>
      <Button variant="primary" onPress={closeTunnelDialog}>
        Done
      </Button>
    </>
  );
  return (
    <Dialog
      title="Listening ports"
      subtitle="Forward one to use it from this computer."
      icon={Radar}
      size="medium"
      actions={actions}
      onClose={closeTunnelDialog}
    >
      <HostChoice value={hostId === undefined ? undefined : { id: hostId }} onChange={setHostId} />
      <div className={styles.ports}>
        {hostId === undefined ? (
          <EmptyState title="Choose a host">Hawser logs in and asks it which ports are open.</EmptyState>
        ) : (
          <Ports key={`${round} ${hostId}`} hostId={hostId} tryAgain={tryAgain} />
        )}
      </div>
    </Dialog>
  );
}
