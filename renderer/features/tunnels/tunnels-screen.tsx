import { Cable, Plus, Radar } from 'lucide-react';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState, FailedState, LoadingState, Note } from '../../platform/ui/feedback/states.tsx';
import { formatCount } from '../../platform/ui/format.ts';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { TunnelList } from './tunnel-list.tsx';
import styles from './tunnels.module.css';
import { editTunnel, showPorts, useTrafficWhileMounted, useTunnels, watchTunnels } from './tunnels.ts';

function Tunnels() {
  const { tunnels, loaded, problem, loss, failure } = useTunnels();
  if (failure)
    return (
      <FailedState title="The tunnels cannot be listed" onRetry={watchTunnels}>
        {failure}
      </FailedState>
    );
  if (tunnels.length > 0) {
    return (
      <>
        {problem && (
          <div className={styles.problem}>
            <Note tone="danger">{problem}</Note>
          </div>
        )}
        <TunnelList tunnels={tunnels} />
      </>
    );
  }
  if (problem) return <FailedState title="The tunnels cannot be listed">{problem}</FailedState>;
  if (!loaded) return <LoadingState label="Reading the tunnels…" />;
  if (loss) return <FailedState title="The saved tunnels could not be recovered">{loss}</FailedState>;
  return (
    <EmptyState icon={Cable} title="No tunnels yet">
      A tunnel brings a database or a web page behind a host to this computer, or the other way round. Make a new one,
      or pick one of a host’s listening ports.
    </EmptyState>
  );
}

export function TunnelsScreen() {
  useTrafficWhileMounted();
  const count = useTunnels(({ tunnels }) => tunnels.length);
  const actions = (
    <>
      <Button icon={Radar} onPress={() => showPorts()}>
        Listening ports…
      </Button>
      <Button variant="primary" icon={Plus} onPress={() => editTunnel()}>
        New tunnel…
      </Button>
    </>
  );
  return (
    <ToolScreen title="Tunnels" summary={count > 0 && formatCount(count, 'tunnel')} actions={actions}>
      <Tunnels />
    </ToolScreen>
  );
}
