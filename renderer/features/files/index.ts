import { deferredComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';

/** The pair of file panes in a host tab. */
export const filesFeature: Feature = {
  loadViewCommands: async () => (await import('./commands/commands.ts')).fileCommands,
  dialogs: [deferredComponent(() => import('./overlays.tsx'), 'FileOverlays')],
};
