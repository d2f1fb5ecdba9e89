import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { AboutHost, helpCommands } from './help.tsx';

/** Keeps the menu bar's code from competing with the first paint. */
const MENU_BAR_AFTER_MS = 500;

function loadMenuBar(): void {
  import('./menu-bar.ts').then(({ feedMenuBar }) => feedMenuBar()).catch(toastError);
}

/** The native menu bar, the Help commands and the System settings. */
export const desktopFeature: Feature = {
  start() {
    if (hasDesktop) setTimeout(loadMenuBar, MENU_BAR_AFTER_MS);
  },
  commands: helpCommands,
  dialogs: [AboutHost],
  settings: [
    { title: 'System', order: 70, Rows: lazyComponent(() => import('./desktop-settings.tsx'), 'DesktopSettings') },
  ],
};
