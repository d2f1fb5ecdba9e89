/** Where each of the renderer's commands appears in the menu bar. */
import type { MenuItemConstructorOptions } from 'electron';

/**
 * One entry of a menu: a command's id, optionally with a label to replace its title; `rest`, for all of a group's
 * commands that are not listed elsewhere; a submenu; or a native Electron item.
 */
export type Slot =
  | string
  | { id: string; label: string }
  | { rest: string }
  | { label: string; slots: Slot[]; role?: 'window' | 'help' }
  | { native: MenuItemConstructorOptions };

/** The menu items that work without the renderer. */
export interface OwnItems {
  quit: MenuItemConstructorOptions;
  reload: MenuItemConstructorOptions;
  fullScreen: MenuItemConstructorOptions;
}

/** Matches every group that the layout does not list, so that a new command is never left out. */
export const OTHER_GROUPS = '*';

const separator: Slot = { native: { type: 'separator' } };
const role = (name: MenuItemConstructorOptions['role']): Slot => ({ native: { role: name } });
const files = (...names: string[]) => names.map((name) => `files.${name}`);
const menu = (label: string, ...slots: Slot[]) => ({ label, slots });

const edit = menu(
  'Edit',
  ...[role('undo'), role('redo'), separator, role('cut'), role('copy'), role('paste'), role('selectAll'), separator],
  { id: 'files.cut', label: 'Cut files' },
  { id: 'files.copy', label: 'Copy files' },
  { id: 'files.paste', label: 'Paste files' },
  { id: 'files.selectAll', label: 'Select all files' },
  ...files('invert', 'copyPath'),
  separator,
  ...['editor.find', ...files('find', 'search')],
);

const go = menu(
  'Go',
  ...['palette', 'focus.next', 'focus.previous', 'files.switchPane', separator],
  ...[...files('back', 'forward', 'up', 'home', 'history', 'editPath', 'favourite'), separator],
  ...[...files('site', 'asRoot', 'asUser'), separator],
  ...files('showInFolder', 'reveal', 'terminal'),
);

const host = menu('Host', { rest: 'Host' }, separator, 'hosts.import', 'hosts.export', separator, { rest: 'Tunnels' });

const terminal = menu(
  'Terminal',
  ...['terminal.copy', 'terminal.paste', 'terminal.all', 'terminal.find', 'terminal.clear', separator],
  ...['terminal.splitRight', 'terminal.splitDown', 'terminal.close', separator],
  { rest: 'Terminal' },
);

const tools = menu(
  'Tools',
  { rest: 'Tools' },
  separator,
  'files.sync',
  menu('Transfers', { rest: 'Transfers' }),
  menu('Run', { rest: 'Run on many' }),
  menu('Keys and vault', { rest: 'Keys' }, separator, { rest: 'Security' }),
  separator,
  { rest: OTHER_GROUPS },
);

export function menuLayout(platform: NodeJS.Platform, { quit, reload, fullScreen }: OwnItems): Slot[] {
  const onMac = (...slots: Slot[]) => (platform === 'darwin' ? slots : []);
  const elsewhere = (...slots: Slot[]) => (platform === 'darwin' ? [] : slots);
  const settings = { id: 'settings', label: 'Settings…' };
  const app = menu(
    'Hawser',
    ...['help.about', separator, settings, separator, role('services'), separator],
    ...[role('hide'), role('hideOthers'), role('unhide'), separator, role('quit')],
  );
  const file = menu(
    'File',
    ...['tabs.new', 'windows.new', 'terminal.local', separator, ...files('newFolder', 'newFile', 'newLink'), separator],
    ...[{ rest: 'Files' }, separator, { rest: 'Editor' }, separator, 'tabs.close'],
    ...onMac({ native: { role: 'close', accelerator: 'Shift+Command+W' } }),
    ...elsewhere('windows.close', separator, settings, { native: quit }),
  );
  const view = menu(
    'View',
    ...[{ rest: 'View' }, separator, ...files('refresh', 'sort', 'hidden', 'linked', 'charset', 'measure'), separator],
    ...[
      'terminal.zoomIn',
      'terminal.zoomOut',
      'terminal.resetZoom',
      separator,
      menu('Theme', { rest: 'Settings' }),
      separator,
    ],
    ...onMac(role('togglefullscreen')),
    ...elsewhere({ native: fullScreen }),
    { native: reload },
  );
  const window = menu(
    'Window',
    ...onMac(role('minimize'), role('zoom'), separator),
    ...[{ rest: 'Tabs' }, separator, { rest: 'Window' }, separator, { rest: 'Layouts' }],
    ...onMac(separator, role('front')),
  );
  const help = menu('Help', { rest: 'Help' }, ...elsewhere(separator, 'help.about'));
  return [
    ...onMac(app),
    file,
    edit,
    view,
    go,
    host,
    terminal,
    tools,
    { ...window, role: 'window' },
    { ...help, role: 'help' },
  ];
}
