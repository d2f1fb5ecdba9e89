import { logUncaughtErrors } from '../../platform/bridge/error-log.ts';
import { listenForShortcuts, registerCommands } from '../../platform/commands/commands.ts';
import { watchSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { guardInput } from '../../platform/ui/input/input-guard.ts';
import { recoverLostFocus } from '../focus/focus.ts';
import { contributions, type Feature, registerFeatures } from '../registry/registry.ts';
import { restoreTabs } from '../tabs/restore.ts';

/** Runs once, before the first render. */
export function startUp(features: readonly Feature[]): void {
  logUncaughtErrors();
  guardInput();
  registerFeatures(features);
  registerCommands(contributions('commands'));
  listenForShortcuts();
  recoverLostFocus();
  watchSettings();
  for (const start of contributions('start')) start();
  restoreTabs()
    .catch(toastError)
    .then(() => Promise.all(contributions('onTabsRestored').map((run) => run())))
    .catch(toastError);
}
