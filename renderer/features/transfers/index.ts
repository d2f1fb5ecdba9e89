import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { TransferDrawer, transferCommands } from './drawer.tsx';

/** The transfer queue, its history and its options. */
export const transfersFeature: Feature = {
  commands: transferCommands,
  bottomPanels: [TransferDrawer],
  settings: [
    { title: 'Transfers', order: 30, Rows: lazyComponent(() => import('./transfer-settings.tsx'), 'TransferSettings') },
  ],
};
