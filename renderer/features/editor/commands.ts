import { RotateCcw, Save, Search } from 'lucide-react';
import { core } from '../../platform/bridge/core.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { activeWorkspace } from '../../workbench/layout/tabs.ts';
import { confirmDiscard, openEditors, save, useEdits } from './edits.ts';

const activeId = () => activeWorkspace()?.focusId ?? '';
const inEditor = { group: 'Editor', scope: 'editor', when: () => openEditors.has(activeId()) };

export async function reload(id: string, charset?: string): Promise<void> {
  await openEditors.get(id)?.flush();
  const edit = useEdits.getState().edits.find((one) => one.id === id);
  if (edit && (!edit.unsaved || (await confirmDiscard(edit)))) await core.call('edits.reload', { id, charset });
}

export const saveCommand: Command = {
  ...inEditor,
  id: 'editor.save',
  title: 'Save',
  icon: Save,
  keys: ['Mod+S'],
  run: () => save(activeId()),
};

export const findCommand: Command = {
  ...inEditor,
  id: 'editor.find',
  title: 'Find and replace',
  icon: Search,
  keys: ['Mod+F'],
  run: () => openEditors.get(activeId())?.find(),
};

export const reloadCommand: Command = {
  ...inEditor,
  id: 'editor.reload',
  title: 'Read the file again',
  icon: RotateCcw,
  keys: ['Mod+R'],
  run: () => reload(activeId()),
};
