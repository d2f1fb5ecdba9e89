/** The screens that are no host's. */
import { Cable, FolderSync, KeyRound, Layers, type LucideIcon, Settings, Share2, ShieldCheck } from 'lucide-react';
import type { ComponentType } from 'react';
import { SHARE_TOOL, SharesOn } from '../../features/share/shares.ts';
import { TUNNELS_TOOL } from '../../features/tunnels/tunnels.ts';
import { TunnelsOn } from '../../features/tunnels/tunnels-on.tsx';
import { later } from '../../platform/ui/lazy.tsx';

interface Tool {
  id: string;
  title: string;
  icon: LucideIcon;
  keys?: readonly string[];
  Screen: ComponentType;
  /** A word or two at the end of its row in the sidebar. */
  Aside?: ComponentType;
}

/** Each gets a row under the hosts, a command and a tab. Its screen is mounted only while it shows. */
export const tools: readonly Tool[] = [
  {
    id: TUNNELS_TOOL,
    title: 'Tunnels',
    icon: Cable,
    Screen: later(() => import('../../features/tunnels/tunnels-screen.tsx'), 'TunnelsScreen'),
    Aside: TunnelsOn,
  },
  {
    id: 'sync',
    title: 'Sync',
    icon: FolderSync,
    Screen: later(() => import('../../features/sync/sync-screen.tsx'), 'SyncScreen'),
  },
  {
    id: 'run',
    title: 'Run on many',
    icon: Layers,
    Screen: later(() => import('../../features/run/run-screen.tsx'), 'RunScreen'),
  },
  {
    id: SHARE_TOOL,
    title: 'Share a folder',
    icon: Share2,
    Screen: later(() => import('../../features/share/share-screen.tsx'), 'ShareScreen'),
    Aside: SharesOn,
  },
  {
    id: 'keys',
    title: 'Keys',
    icon: KeyRound,
    Screen: later(() => import('../../features/keys/keys-screen.tsx'), 'KeysScreen'),
  },
  {
    id: 'host-keys',
    title: 'Host keys',
    icon: ShieldCheck,
    Screen: later(() => import('../../features/keys/host-keys/host-keys-screen.tsx'), 'HostKeysScreen'),
  },
  {
    id: 'settings',
    title: 'Settings',
    icon: Settings,
    keys: ['Mod+,'],
    Screen: later(() => import('../../features/settings/settings-screen.tsx'), 'SettingsScreen'),
  },
];
