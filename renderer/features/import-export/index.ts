import { menuEntry } from '../../platform/commands/commands.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { exportCommand, ImportExportDialogs, importCommand } from './import-export.tsx';

/** Importing hosts from other clients, and exporting them. */
export const importExportFeature: Feature = {
  commands: [importCommand, exportCommand],
  menus: { hostList: () => [importCommand, exportCommand].map(menuEntry) },
  dialogs: [ImportExportDialogs],
  settings: [
    {
      title: 'Saved hosts',
      order: 60,
      Rows: lazyComponent(() => import('./import-export-settings.tsx'), 'ImportExportSettings'),
    },
  ],
};
