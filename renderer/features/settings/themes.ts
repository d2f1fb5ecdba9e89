import { Moon, Sun, SunMoon } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';

export const THEMES = [
  { id: 'system', label: 'System', title: 'Follow the system’s theme', icon: SunMoon },
  { id: 'light', label: 'Light', title: 'Use the light theme', icon: Sun },
  { id: 'dark', label: 'Dark', title: 'Use the dark theme', icon: Moon },
] as const;

export const themeCommands: Command[] = THEMES.map(({ id, title, icon }) => ({
  id: `theme.${id}`,
  title,
  group: 'Settings',
  icon,
  when: () => (useSettings.getState().theme ?? 'system') !== id,
  run: () => changeSettings({ theme: id }),
}));
