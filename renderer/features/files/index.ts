import { Server } from 'lucide-react';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import { newPane } from '../../workbench/layout/panes.ts';
import type { Feature } from '../../workbench/registry/registry.ts';

export const filesFeature: Feature = {
  paneKinds: [
    {
      kind: 'files',
      noun: 'file pane',
      icon: Server,
      View: lazyComponent(() => import('./pane-view.tsx'), 'FilePane'),
      Detail: lazyComponent(() => import('./toolbar/pane-header.tsx'), 'FilePaneDetail'),
      Actions: lazyComponent(() => import('./toolbar/pane-header.tsx'), 'FilePaneActions'),
      showsLoginFailure: true,
      create: (place) => newPane('files', place),
      changeHost: async ({ id }, host) => (await import('./navigation.ts')).showHost(id, host),
      hostMenu: async ({ id }) => (await import('./commands/command-menus.ts')).userMenuOf(id),
    },
  ],
  loadViewCommands: async () => (await import('./commands/commands.ts')).fileCommands,
  dialogs: [deferredComponent(() => import('./overlays.tsx'), 'FileOverlays')],
};
