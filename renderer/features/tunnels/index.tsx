import { Cable, Radar } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { openTool } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import { activeHostId } from '../hosts/host-panes.ts';
import { titleOf } from './labels.ts';
import {
  editTunnel,
  isOn,
  showPorts,
  switchTunnel,
  TUNNELS_TOOL,
  useTunnelDialog,
  useTunnels,
  watchTunnels,
} from './tunnels.ts';

const TunnelEditor = lazyComponent(() => import('./tunnel-editor.tsx'), 'TunnelEditor');
const PortsDialog = lazyComponent(() => import('./ports-dialog.tsx'), 'PortsDialog');

function TunnelDialogs() {
  const { editing, portsOf } = useTunnelDialog();
  if (editing) return <TunnelEditor tunnel={editing} />;
  return portsOf ? <PortsDialog hostId={portsOf.hostId} /> : null;
}

const tunnelCommands: Command[] = [
  {
    id: 'tunnels.new',
    title: 'New tunnel…',
    keywords: 'port forwarding socks proxy',
    group: 'Tunnels',
    icon: Cable,
    run() {
      const hostId = activeHostId();
      // Only the list tells whether the tunnel has started, and on which port.
      openTool(TUNNELS_TOOL);
      editTunnel({ hostId });
    },
  },
  {
    id: 'tunnels.ports',
    title: 'Forward a listening port…',
    group: 'Tunnels',
    icon: Radar,
    run: () => showPorts(activeHostId()),
  },
];

/** Port forwarding. */
export const tunnelsFeature: Feature = {
  start: watchTunnels,
  tools: [
    {
      id: TUNNELS_TOOL,
      title: 'Tunnels',
      keywords: 'port forwarding socks proxy',
      icon: Cable,
      Screen: lazyComponent(() => import('./tunnels-screen.tsx'), 'TunnelsScreen'),
      useActiveCount: () => useTunnels(({ tunnels }) => tunnels.filter(isOn).length),
    },
  ],
  commands: tunnelCommands,
  dynamicCommands: {
    order: 20,
    useCommands: () =>
      useTunnels(({ tunnels }) => tunnels).map((tunnel) => ({
        title: `Switch ${isOn(tunnel) ? 'off' : 'on'} ${titleOf(tunnel)}`,
        group: 'Tunnels',
        icon: Cable,
        run: () => switchTunnel(tunnel, !isOn(tunnel)),
      })),
  },
  menus: { host: ({ id }) => [{ label: 'Forward a listening port…', icon: Radar, run: () => showPorts(id) }] },
  dialogs: [TunnelDialogs],
};
