import { app, type BrowserWindow, Menu, type MenuItem } from 'electron';
import type { MenuBarItem, MenuCommand } from '../core/app/features/desktop/contract.ts';
import { type Caller, untilCancelled } from '../core/app/rpc/service.ts';
import type { AppWindows } from './app-windows.ts';
import { describeMenus, EDIT_ROLES, type MenuActions, menuTemplate } from './menu-template.ts';
import { pageDrawsMenuBar } from './platform.ts';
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

/** What a window's page has told of its commands. `page` is absent while none is loaded. */
interface WindowMenu {
  commands?: readonly MenuCommand[];
  page?: Caller<string>;
}

/**
 * Manages the menu bar, which all windows share. It shows the commands of the last focused window, and acts on that
 * window. While that has no page loaded, the commands are disabled.
 */
export function createMenus(windows: AppWindows) {
  const menus = new WeakMap<BrowserWindow, WindowMenu>();
  /** A new window starts with these, so that the menus do not vanish while it loads. */
  let latest: readonly MenuCommand[] = [];
  let built: string | undefined;

  function menuOf(window: BrowserWindow): WindowMenu {
    const menu = menus.get(window) ?? {};
    menus.set(window, menu);
    return menu;
  }

  const actions: MenuActions = {
    run(id, byKeys) {
      const window = windows.lastFocused;
      // The page has already received this shortcut, and chose not to handle it.
      if (!window || (byKeys && window.isFocused())) return;
      bringToFront(window);
      void menuOf(window).page?.send(id);
    },
    quit: () => app.quit(),
    reload: () => windows.lastFocused?.webContents.reload(),
    toggleFullScreen: () => windows.lastFocused?.setFullScreen(!windows.lastFocused.isFullScreen()),
  };

  /** Rebuilding closes any open menu, so it is done only when a title or a shortcut has changed. */
  function show(): void {
    if (!windows.lastFocused) return;
    const { commands = latest, page } = menuOf(windows.lastFocused);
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

  function manage({ window }: { window: BrowserWindow }): void {
    addTextContextMenu(window);
    window.webContents.on('render-process-gone', show);
  }

  windows.all.forEach(manage);
  windows.opened.on(manage);
  windows.focusChanged.on(() => built && show());

  return {
    setMenu({ commands, windowId }: { commands: MenuCommand[]; windowId: string }): MenuBarItem[] {
      latest = commands;
      menuOf(windows.get(windowId)).commands = commands;
      show();
      return pageDrawsMenuBar(process.platform)
        ? describeMenus(menuTemplate(process.platform, commands, true, actions))
        : [];
    },
    runMenuItem({ id, windowId }: { id: string; windowId: string }): void {
      const edit = EDIT_ROLES.find(({ role }) => role === id);
      if (edit) windows.get(windowId).webContents[edit.role]();
      else if (id === 'fullScreen') actions.toggleFullScreen();
      else if (id === 'quit') actions.quit();
    },
    menuChoices({ windowId }: { windowId: string }, caller: Caller<string>): Promise<void> {
      const menu = menuOf(windows.get(windowId));
      menu.page = caller;
      return untilCancelled(caller, () => {
        if (menu.page === caller) menu.page = undefined;
        show();
      });
    },
  };
}
