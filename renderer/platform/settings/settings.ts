import { create } from 'zustand';
import type { AppSettings } from '../../../core/app/contract.ts';
import { core } from '../bridge/core.ts';
import { useCommandRegistry } from '../commands/commands.ts';
import { showTheme } from '../theme/theme.ts';
import { toastError } from '../ui/feedback/toasts.ts';

export const useSettings = create<AppSettings>(() => ({}));

export function watchSettings(): void {
  function onItem(settings: AppSettings) {
    useCommandRegistry.setState({ rebound: settings.shortcuts });
    useSettings.setState(settings, true);
    showTheme(settings.theme ?? 'system');
  }
  core.on('app.startupSnapshot', ({ settings }) => onItem(settings));
  core.call('settings.watch', undefined, { onItem }).catch(toastError);
}

export function changeSettings(changed: AppSettings): void {
  core.call('settings.change', changed).catch(toastError);
}
