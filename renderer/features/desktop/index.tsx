import { drawsMenuBar, hasDesktop } from '../../platform/bridge/desktop.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { deferredComponent, lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { AboutHost, helpCommands } from './help.tsx';
import styles from './page-menu-bar.module.css';

/** Keeps the menu bar's code from competing with the first paint. */
const MENU_BAR_AFTER_MS = 500;

function loadMenuBar(): void {
  import('./menu-bar.ts').then(({ feedMenuBar }) => feedMenuBar()).catch(toastError);
}

/** The bar is empty until its menus have loaded, so that the page does not jump then. */
function createMenuBar() {
  const PageMenus = deferredComponent(() => import('./page-menu-bar.tsx'), 'PageMenus');
  return () => (
    <div className={styles.bar}>
      <PageMenus />
    </div>
  );
}

/** The menu bar, the Help commands and the System settings. */
export const desktopFeature: Feature = {
  start() {
    if (hasDesktop) setTimeout(loadMenuBar, MENU_BAR_AFTER_MS);
  },
  commands: helpCommands,
  topBars: drawsMenuBar ? [createMenuBar()] : [],
  dialogs: [AboutHost],
  settings: [
    { title: 'System', order: 70, Rows: lazyComponent(() => import('./desktop-settings.tsx'), 'DesktopSettings') },
  ],
};
