import { Setting, TextSetting } from '../../platform/settings/setting-rows.tsx';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { Segmented } from '../../platform/ui/forms/fields.tsx';

const EDITORS = [
  { id: 'built-in', label: 'Hawser' },
  { id: 'external', label: 'Your own editor' },
] as const;

export function EditorSettings() {
  const { externalEditor, editorCommand = '' } = useSettings();
  return (
    <>
      <Setting title="Open files in" about="What Enter or a double click on a file does." keywords="external built-in">
        <Segmented
          label="Open files in"
          options={EDITORS}
          value={externalEditor ? 'external' : 'built-in'}
          onChange={(id) => changeSettings({ externalEditor: id === 'external' })}
        />
      </Setting>
      <TextSetting
        title="Your own editor"
        about="A command, such as “code” or “xterm -e vim”. The file’s path is put after it."
        keywords="external program"
        placeholder="The system’s text editor"
        value={editorCommand}
        onChange={(command) => changeSettings({ editorCommand: command })}
      />
    </>
  );
}
