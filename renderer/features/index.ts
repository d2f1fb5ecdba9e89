import { focusCommands } from '../workbench/focus/focus.ts';
import { paletteCommand } from '../workbench/palette/palette-command.ts';
import { paneCommands } from '../workbench/panes/pane-commands.ts';
import type { Feature } from '../workbench/registry/registry.ts';
import { sidebarCommand } from '../workbench/sidebar/sidebar-command.ts';
import { tabCommands } from '../workbench/tabs/tab-commands.ts';
import { toolTabs } from '../workbench/tabs/tool-tabs.tsx';
import { connectionsFeature } from './connections/index.tsx';
import { desktopFeature } from './desktop/index.tsx';
import { editorFeature } from './editor/index.tsx';
import { filesFeature } from './files/index.ts';
import { hostManagerFeature } from './host-manager/index.tsx';
import { hostsFeature } from './hosts/index.ts';
import { importExportFeature } from './import-export/index.ts';
import { keptShellsFeature } from './kept-shells/index.tsx';
import { keysFeature } from './keys/index.ts';
import { layoutsFeature } from './layouts/index.ts';
import { practiceFeature } from './practice/index.ts';
import { questionsFeature } from './questions/index.ts';
import { runFeature } from './run/index.ts';
import { settingsFeature } from './settings/index.tsx';
import { shareFeature } from './share/index.ts';
import { startFeature } from './start/index.ts';
import { syncFeature } from './sync/index.ts';
import { terminalFeature } from './terminal/index.tsx';
import { transfersFeature } from './transfers/index.ts';
import { tunnelsFeature } from './tunnels/index.tsx';
import { vaultFeature } from './vault/index.ts';
import { windowsFeature } from './windows/index.ts';
import { workspaceFeature } from './workspace/index.tsx';

/**
 * Every feature of the window. To add one, export a `Feature` from `features/NAME/index.ts` and list it here.
 * Commands, tools and panels appear in this order, which is why the workbench's own commands have places in the list.
 */
export const features: readonly Feature[] = [
  { commands: [paletteCommand] },
  hostsFeature,
  hostManagerFeature,
  connectionsFeature,
  practiceFeature,
  startFeature,
  { commands: tabCommands },
  windowsFeature,
  layoutsFeature,
  paneCommands,
  workspaceFeature,
  terminalFeature,
  questionsFeature,
  keptShellsFeature,
  filesFeature,
  { commands: [sidebarCommand, ...focusCommands] },
  importExportFeature,
  vaultFeature,
  toolTabs,
  tunnelsFeature,
  syncFeature,
  editorFeature,
  runFeature,
  shareFeature,
  keysFeature,
  settingsFeature,
  desktopFeature,
  transfersFeature,
];
