import { Cable, Radar } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { activeHostTab, openTool } from '../../workbench/layout/tabs.ts';
import { editTunnel, showPorts, TUNNELS_TOOL } from './tunnels.ts';

export const tunnelCommands: Command[] = [
  {
    id: 'tunnels.new',
    title: 'New tunnel…',
    group: 'Tunnels',
    icon: Cable,
    run() {
      const hostId = activeHostTab()?.hostId;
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
    run: () => showPorts(activeHostTab()?.hostId),
  },
];
