import { app, type BrowserWindow, Menu, type MenuItem } from 'electron';
import type { MenuCommand } from '../core/app/features/desktop/contract.ts';
import { type Caller, untilCancelled } from '../core/app/rpc/service.ts';
import { type MenuActions, menuTemplate } from './menu-template.ts';
import { bringToFront } from './window.ts';

/** Electron has no default context menu for text fields. */
function addTextContextMenu(window: BrowserWindow): void {
  window.webContents.on('context-menu', (_event, { isEditable, editFlags: can }) => {
    if (!isEditable) return;
    Menu.buildFromTemplate([
      { role: 'cut', enabled: can.canCut },
      { role: 'copy', enabled: can.canCopy },
      { role: 'paste', enabled: can.canPaste },
      { role: 'selectAll', enabled: can.canSelectAll },
    ]).popup({ window });
  });
}

function itemsIn(menu: Menu | null | undefined): MenuItem[] {
  return menu?.items.flatMap((item) => [item, ...itemsIn(item.submenu)]) ?? [];
}

/** Manages the menu bar. While no page is loaded, it shows the last page's commands, disabled. */
export function createMenus(window: BrowserWindow) {
  let commands: readonly MenuCommand[] = [];
  let page: Caller<string> | undefined;
  let built: string | undefined;

  const actions: MenuActions = {
    run(id, byKeys) {
      // The page has already received this shortcut, and chose not to handle it.
      if (byKeys && window.isFocused()) return;
      bringToFront(window);
      void page?.send(id);
    },
    quit: () => app.quit(),
    reload: () => window.webContents.reload(),
    toggleFullScreen: () => window.setFullScreen(!window.isFullScreen()),
  };

  /** Rebuilding closes any open menu, so it is done only when a title or a shortcut has changed. */
  function show(): void {
    if (window.isDestroyed()) return;
    const live = page !== undefined;
    const shape = JSON.stringify(commands.map(({ enabled: _, ...rest }) => rest));
    if (shape !== built) {
      built = shape;
      Menu.setApplicationMenu(Menu.buildFromTemplate(menuTemplate(process.platform, commands, live, actions)));
    }
    const states = new Map(commands.map(({ id, enabled }) => [id, live && enabled]));
    for (const item of itemsIn(Menu.getApplicationMenu())) {
      if (item.id === 'reload') item.visible = !live;
      else if (states.has(item.id)) item.enabled = states.get(item.id) === true;
    }
  }

  addTextContextMenu(window);
  window.webContents.on('render-process-gone', show);

  return {
    setMenu(table: { commands: MenuCommand[] }): void {
      commands = table.commands;
      show();
    },
    menuChoices(_: unknown, caller: Caller<string>): Promise<void> {
      page = caller;
      return untilCancelled(caller, () => {
        if (page === caller) page = undefined;
        show();
      });
    },
  };
}
