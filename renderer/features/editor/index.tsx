import { FilePenLine } from 'lucide-react';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { fileHandlers } from '../files/handlers.ts';
import { findCommand, reloadCommand, saveCommand } from './commands.ts';
import { EditStatusIcon } from './edit-status-icon.tsx';
import { fileOf, openEditors, shownEdits, watchEdits } from './edits.ts';

/** Editing files, in a pane or in the user's own editor. */
export const editorFeature: Feature = {
  start() {
    watchEdits();
    fileHandlers.openFile = async (...request) => (await import('./open-file.ts')).openFile(...request);
  },
  commands: [saveCommand, findCommand, reloadCommand],
  paneKinds: [
    {
      kind: 'editor',
      noun: 'editor',
      icon: FilePenLine,
      View: lazyComponent(() => import('./editor-pane.tsx'), 'EditorPane'),
      Detail: lazyComponent(() => import('./editor-pane.tsx'), 'EditorDetail'),
      Actions: lazyComponent(() => import('./editor-pane.tsx'), 'EditorActions'),
      TabIcon: ({ pane }) => <EditStatusIcon id={pane.id} />,
      titleOf: (pane) => fileOf(pane).name,
      // An unsaved edit is shown without a login.
      connectsItself: true,
      flush: ({ id }) => openEditors.get(id)?.flush(),
      copyState: ({ state }) => state,
      onClosed: ({ id }) => shownEdits.delete(id),
    },
  ],
  bottomPanels: [deferredComponent(() => import('./edits-bar.tsx'), 'EditsBar')],
  settings: [
    { title: 'Editor', order: 40, Rows: lazyComponent(() => import('./editor-settings.tsx'), 'EditorSettings') },
  ],
};
