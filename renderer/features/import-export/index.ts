import { menuEntry } from '../../platform/commands/commands.ts';
import { later } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { ExchangeHost, exportCommand, importCommand } from './import-export.tsx';

/** Importing hosts from other clients, and exporting them. */
export const importExportFeature: Feature = {
  commands: [importCommand, exportCommand],
  menus: { hostList: () => [importCommand, exportCommand].map(menuEntry) },
  dialogs: [ExchangeHost],
  settings: [
    { title: 'Saved hosts', order: 60, Rows: later(() => import('./import-export-settings.tsx'), 'ExchangeSettings') },
  ],
};
