import { PanelLeft } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';

export function setSidebarHidden(sidebarHidden: boolean): void {
  // Applied at once, so that it also works while the settings cannot be saved.
  useSettings.setState({ sidebarHidden });
  changeSettings({ sidebarHidden });
}

export const sidebarCommand: Command = {
  id: 'sidebar.toggle',
  title: 'Show or hide the sidebar',
  group: 'View',
  keywords: 'toggle collapse hosts panel',
  icon: PanelLeft,
  keys: ['App+H'],
  macKeys: ['Mod+Alt+S'],
  browserKeys: ['Mod+Shift+F2'],
  run: () => setSidebarHidden(!useSettings.getState().sidebarHidden),
};
