import { escapeForDisplay } from '../../../core/app/contract.ts';
import { ahead, later } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { fileHandlers } from '../files/handlers.ts';
import { findCommand, reloadCommand, saveCommand } from './commands.ts';
import { EditorMark } from './edit-status-icon.tsx';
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
      View: later(() => import('./editor-tab.tsx'), 'EditorTab'),
      useTitle: ({ name, path }) => ({ label: escapeForDisplay(name), tooltip: escapeForDisplay(path) }),
      Icon: ({ tab }) => <EditorMark id={tab.id} />,
    },
  },
  bottomPanels: [ahead(() => import('./edits-bar.tsx'), 'EditsBar')],
  settings: [{ title: 'Editor', order: 40, Rows: later(() => import('./editor-settings.tsx'), 'EditorSettings') }],
};
