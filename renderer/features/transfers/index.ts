import { SlidersHorizontal } from 'lucide-react';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { TransferDrawer, transferCommands } from './drawer.tsx';
import { showOptions } from './transfers.ts';

/** The transfer queue, its history and its options. */
export const transfersFeature: Feature = {
  commands: transferCommands,
  bottomPanels: [TransferDrawer],
  dialogs: [deferredComponent(() => import('./dialogs.tsx'), 'TransferDialogs')],
  menus: { host: ({ id }) => [{ label: 'Transfer options…', icon: SlidersHorizontal, run: () => showOptions(id) }] },
  settings: [
    { title: 'Transfers', order: 30, Rows: lazyComponent(() => import('./transfer-settings.tsx'), 'TransferSection') },
  ],
};
