import { Setting, SwitchSetting } from '../../platform/settings/setting-rows.tsx';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { Segmented } from '../../platform/ui/forms/fields.tsx';
import { THEMES } from './themes.ts';

export function AppearanceSettings() {
  const { theme = 'system', screenReader, showHiddenFiles } = useSettings();
  return (
    <>
      <Setting title="Theme" about="The colours of the window." keywords="dark light mode colors">
        <Segmented label="Theme" options={THEMES} value={theme} onChange={(id) => changeSettings({ theme: id })} />
      </Setting>
      <SwitchSetting
        title="Show hidden files"
        about="File panes list names that begin with a dot."
        keywords="dotfiles"
        on={showHiddenFiles}
        onChange={(on) => changeSettings({ showHiddenFiles: on })}
      />
      <SwitchSetting
        title="Readable terminals"
        about="Lets a screen reader read terminals. Heavy output is drawn more slowly."
        keywords="accessibility"
        on={screenReader}
        onChange={(on) => changeSettings({ screenReader: on })}
      />
    </>
  );
}
