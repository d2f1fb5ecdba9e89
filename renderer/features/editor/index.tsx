import { escapeForDisplay } from '../../../core/app/contract.ts';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { fileHandlers } from '../files/handlers.ts';
import { findCommand, reloadCommand, saveCommand } from './commands.ts';
import { EditStatusIcon } from './edit-status-icon.tsx';
import { watchEdits } from './edits.ts';

/** Editing files, in a tab or in the user's own editor. */
export const editorFeature: Feature = {
  start() {
    watchEdits();
    fileHandlers.openFile = async (file, external) => (await import('./open-file.ts')).openFile(file, external);
  },
  commands: [saveCommand, findCommand, reloadCommand],
  tabKinds: {
    editor: {
      View: lazyComponent(() => import('./editor-pane.tsx'), 'EditorTab'),
      useTitle: ({ name, path }) => ({ label: escapeForDisplay(name), tooltip: escapeForDisplay(path) }),
      Icon: ({ tab }) => <EditStatusIcon id={tab.id} />,
    },
  },
  bottomPanels: [deferredComponent(() => import('./edits-bar.tsx'), 'EditsBar')],
  settings: [
    { title: 'Editor', order: 40, Rows: lazyComponent(() => import('./editor-settings.tsx'), 'EditorSettings') },
  ],
};
