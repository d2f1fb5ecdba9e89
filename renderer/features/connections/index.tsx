import { Activity, RotateCw } from 'lucide-react';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import { hasPanes } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import { activeHostCommand, currentHostOf } from '../hosts/host-panes.ts';
import { retry, showDetails, useConnections, useDetails, watchConnections } from './connections.ts';
import { ConnectionStatusItem } from './status-item.tsx';

const DetailsPanel = deferredComponent(() => import('./details-panel.tsx'), 'DetailsPanel');

function DetailsIfOpen() {
  const hostId = useDetails((details) => details.hostId);
  return hostId !== undefined && <DetailsPanel hostId={hostId} />;
}

const isDown = (id: string) => ['failed', 'waiting'].includes(useConnections.getState()[id]?.state.status ?? '');

/** The state of each host's connection: its status bar item and its details panel. */
export const connectionsFeature: Feature = {
  start: watchConnections,
  // The ids are stored with the user's shortcuts, so they cannot be renamed.
  commands: [
    activeHostCommand(
      {
        id: 'links.details',
        title: 'Connection details',
        keywords: 'cipher latency fingerprint debug info',
        icon: Activity,
        keys: ['App+D'],
        macKeys: ['Mod+Shift+K'],
      },
      showDetails,
    ),
    activeHostCommand(
      { id: 'links.retry', title: 'Reconnect', icon: RotateCw, keys: ['App+R'], macKeys: ['Mod+Shift+R'] },
      retry,
      isDown,
    ),
  ],
  sidePanels: [DetailsIfOpen],
  statusBarItems: [{ when: (tab) => hasPanes(tab) && currentHostOf(tab) !== undefined, Item: ConnectionStatusItem }],
};
