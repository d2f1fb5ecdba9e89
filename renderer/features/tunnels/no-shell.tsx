import { Plus } from 'lucide-react';
import { Button } from '../../platform/ui/button.tsx';
import { EmptyState } from '../../platform/ui/feedback/states.tsx';
import { ToolScreen } from '../../platform/ui/tool-screen.tsx';
import { TunnelList } from './tunnel-list.tsx';
import { editTunnel, useTrafficWhileMounted, useTunnels } from './tunnels.ts';

/** Replaces the terminals of a host whose `SessionType` is `none`. */
export function NoShell({ hostId }: { hostId: string }) {
  useTrafficWhileMounted();
  const own = useTunnels(({ tunnels }) => tunnels).filter((tunnel) => tunnel.hostId === hostId);
  const add = (
    <Button icon={Plus} onPress={() => editTunnel({ hostId, start: 'host' })}>
      New tunnel…
    </Button>
  );
  return (
    <ToolScreen title="This host opens no shell" summary="It has SessionType none, as with ssh -N" actions={add}>
      {own.length > 0 ? (
        <TunnelList tunnels={own} />
      ) : (
        <EmptyState title="It has no tunnels">Add one, or take SessionType out of its settings for a shell.</EmptyState>
      )}
    </ToolScreen>
  );
}
