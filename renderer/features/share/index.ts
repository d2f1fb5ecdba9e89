import { Share2 } from 'lucide-react';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { SHARE_TOOL, shareFolder, useShares, watchShares } from './shares.ts';

/** Beside the tool's name in the sidebar, so that a share is not forgotten. */
function SharesOn() {
  const count = useShares(({ shares = [] }) => shares.length);
  return count > 0 ? `${count} on` : null;
}

/** Sharing a local folder over SFTP. */
export const shareFeature: Feature = {
  start: watchShares,
  tools: [
    {
      id: SHARE_TOOL,
      title: 'Share a folder',
      icon: Share2,
      Screen: lazyComponent(() => import('./share-screen.tsx'), 'ShareScreen'),
      Badge: SharesOn,
    },
  ],
  menus: { localFolder: (path) => [{ label: 'Share this folder…', icon: Share2, run: () => shareFolder(path) }] },
};
