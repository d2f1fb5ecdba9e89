import { changeSettings, useSettings } from '../../platform/settings/settings.ts';

export function showsHidden(): boolean {
  return useSettings.getState().showHiddenFiles ?? false;
}

export function setShowHidden(showHiddenFiles: boolean): void {
  changeSettings({ showHiddenFiles });
}
