import { Settings } from 'lucide-react';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { contributions, type Feature, loadViewCommands } from '../../workbench/registry/registry.ts';
import { themeCommands } from './themes.ts';

/** Waits for every section, so that none appears late and shifts the others. */
async function loadScreen() {
  const sections = contributions('settings').map(({ Rows }) => Rows.preload());
  const [screen] = await Promise.all([import('./settings-screen.tsx'), ...sections]);
  return screen;
}

async function loadShortcutSettings() {
  const [{ ShortcutSettings }, viewCommands] = await Promise.all([
    import('./shortcut-settings.tsx'),
    loadViewCommands(),
  ]);
  return { Rows: () => <ShortcutSettings viewCommands={viewCommands} /> };
}

/** The Settings screen. Each feature contributes its own section. */
export const settingsFeature: Feature = {
  tools: [
    {
      id: 'settings',
      title: 'Settings',
      keywords: 'preferences options shortcuts keybindings font',
      icon: Settings,
      keys: ['Mod+,'],
      Screen: lazyComponent(loadScreen, 'SettingsScreen'),
    },
  ],
  commands: themeCommands,
  settings: [
    {
      title: 'Appearance',
      order: 10,
      Rows: lazyComponent(() => import('./appearance-settings.tsx'), 'AppearanceSettings'),
    },
    // By far the longest section, so it goes last.
    { title: 'Shortcuts', order: 1000, Rows: lazyComponent(loadShortcutSettings, 'Rows') },
  ],
};
