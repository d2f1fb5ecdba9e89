import { Moon, Sun, SunMoon } from 'lucide-react';
import { create } from 'zustand';
import type { AppSettings } from '../../../core/app/contract.ts';
import { core } from '../bridge/core.ts';
import { type Command, useCommandTable } from '../commands/commands.ts';
import { showTheme } from '../theme/theme.ts';
import { toastError } from '../ui/toasts.ts';

export const useSettings = create<AppSettings>(() => ({}));

export function watchSettings(): void {
  function onItem(settings: AppSettings) {
    useCommandTable.setState({ rebound: settings.shortcuts });
    useSettings.setState(settings, true);
    showTheme(settings.theme ?? 'system');
  }
  core.on('app.firstLook', ({ settings }) => onItem(settings));
  core.call('settings.watch', undefined, { onItem }).catch(toastError);
}

export function changeSettings(changed: AppSettings): void {
  core.call('settings.change', changed).catch(toastError);
}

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
