import { Share2 } from 'lucide-react';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { SHARE_TOOL, shareFolder, useShares, watchShares } from './shares.ts';

/** Sharing a local folder over SFTP. */
export const shareFeature: Feature = {
  start: watchShares,
  tools: [
    {
      id: SHARE_TOOL,
      title: 'Share a folder',
      keywords: 'serve sftp server',
      icon: Share2,
      Screen: lazyComponent(() => import('./share-screen.tsx'), 'ShareScreen'),
      useActiveCount: () => useShares(({ shares = [] }) => shares.length),
    },
  ],
  menus: { localFolder: (path) => [{ label: 'Share this folder…', icon: Share2, run: () => shareFolder(path) }] },
};
