import { LayoutDashboard, Save, Trash2 } from 'lucide-react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import { useTabs } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import { deleteLayout, openLayout, useLayouts, useSavedLayouts } from './saved-layouts.ts';

const group = 'Layouts';

function useLayoutCommands(): Omit<Command, 'id'>[] {
  const saved = useSavedLayouts();
  const each = (verb: string, icon: Command['icon'], run: (name: string) => unknown) =>
    saved.map(({ name }) => ({
      title: `${verb} layout: ${escapeForDisplay(name)}`,
      group,
      icon,
      run: () => run(name),
    }));
  return [...each('Open', LayoutDashboard, openLayout), ...each('Delete', Trash2, deleteLayout)];
}

/** Saving a window's tabs by name, and opening them again from the palette. */
export const layoutsFeature: Feature = {
  commands: [
    {
      id: 'layouts.save',
      keywords: 'workspace session arrangement',
      title: 'Save layout…',
      group,
      icon: Save,
      when: () => useTabs.getState().tabs.length > 0,
      run: () => useLayouts.setState({ naming: true }),
    },
  ],
  dynamicCommands: { order: 20, useCommands: useLayoutCommands },
  dialogs: [deferredComponent(() => import('./save-dialog.tsx'), 'SaveDialogHost')],
};
