import { FolderSync } from 'lucide-react';
import { escapeForDisplay, type SyncRequest } from '../../../core/app/contract.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { fileHandlers } from '../files/handlers.ts';
import { useSavedSyncs } from './use-saved.ts';

const loadAndOpen = async (request: SyncRequest) => (await import('./sync.ts')).openSync(request);

/** Comparing and synchronising two folders. */
export const syncFeature: Feature = {
  start() {
    fileHandlers.compareFolders = (folders) => loadAndOpen({ ...folders, rules: {} });
  },
  tools: [
    {
      id: 'sync',
      title: 'Sync',
      keywords: 'diff compare synchronize mirror rsync',
      icon: FolderSync,
      Screen: lazyComponent(() => import('./sync-screen.tsx'), 'SyncScreen'),
    },
  ],
  dynamicCommands: {
    order: 30,
    useCommands: () =>
      (useSavedSyncs().syncs ?? []).map((sync) => ({
        title: `Compare ${escapeForDisplay(sync.name)}`,
        group: 'Sync',
        icon: FolderSync,
        run: () => loadAndOpen(sync),
      })),
  },
};
