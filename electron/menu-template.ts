/**
 * Builds the menu bar. The renderer handles every shortcut itself, since only it knows what has the focus, so the menus
 * only display shortcuts. On Linux and Windows they are not registered; macOS passes a key to a menu only if the page
 * has not handled it.
 */
import type { MenuItemConstructorOptions as Item, KeyboardEvent } from 'electron';
import type { MenuBarItem, MenuCommand } from '../core/app/features/desktop/contract.ts';
import { type Chord, editingNeeds, shellNeeds } from '../renderer/platform/commands/shortcuts.ts';
import { menuLayout, OTHER_GROUPS, type Slot } from './menu-layout.ts';

export interface MenuActions {
  /** `byKeys` is true if the item's shortcut was pressed, which can happen only on macOS. */
  run(id: string, byKeys: boolean): void;
  quit(): void;
  reload(): void;
  toggleFullScreen(): void;
}

const NAMED_KEYS = /^(f([1-9]|1\d|2[0-4])|tab|enter|escape|backspace|delete|insert|home|end|pageup|pagedown)$/;

function keyName(key: string): string | undefined {
  if (key === ' ' || key === '+') return key === ' ' ? 'Space' : 'Plus';
  const name = /^arrow(up|down|left|right)$/.exec(key)?.[1] ?? (NAMED_KEYS.test(key) || /^[!-~]$/.test(key) ? key : '');
  return name.charAt(0).toUpperCase() + name.slice(1) || undefined;
}

/**
 * On macOS a menu cannot display a shortcut without handling it, so those that a shell or a text field uses are
 * omitted.
 */
function acceleratorOf(chord: Chord | undefined, platform: NodeJS.Platform): string | undefined {
  const name = chord && keyName(chord.key);
  if (!chord || !name || (platform === 'darwin' && (shellNeeds(chord) || editingNeeds(chord)))) return undefined;
  const modifiers = [chord.ctrl && 'Ctrl', chord.alt && 'Alt', chord.shift && 'Shift', chord.meta && 'Command'];
  return [...modifiers.filter(Boolean), name].join('+');
}

/** Electron also reports choosing an item with Enter as an accelerator, so check that Command or Control is held. */
const isShortcut = ({ triggeredByAccelerator, metaKey, ctrlKey }: KeyboardEvent) =>
  Boolean(triggeredByAccelerator && (metaKey || ctrlKey));

function flatten(slots: readonly Slot[]): Slot[] {
  return slots.flatMap((slot) => (typeof slot === 'object' && 'slots' in slot ? flatten(slot.slots) : slot));
}

function withoutExtraSeparators(items: Item[]): Item[] {
  const isSeparator = (item: Item | undefined) => !item || item.type === 'separator';
  const kept = items.filter((item, index) => !isSeparator(item) || !isSeparator(items[index + 1]));
  return isSeparator(kept[0]) ? kept.slice(1) : kept;
}

/** `live` is true if a page is loaded that can run the commands. */
export function menuTemplate(
  platform: NodeJS.Platform,
  commands: readonly MenuCommand[],
  live: boolean,
  actions: MenuActions,
): Item[] {
  const mac = platform === 'darwin';
  const layout = menuLayout(platform, {
    // Electron's built-in roles would bind Ctrl+Q and F11, which terminal programs use.
    quit: {
      id: 'quit',
      label: platform === 'win32' ? 'Exit' : 'Quit',
      accelerator: 'Ctrl+Shift+Q',
      click: actions.quit,
    },
    fullScreen: { id: 'fullScreen', label: 'Full screen', click: actions.toggleFullScreen },
    reload: { id: 'reload', label: 'Bring the window back', visible: !live, click: actions.reload },
  });
  const all = flatten(layout);
  const named = new Set(all.map((slot) => (typeof slot === 'string' ? slot : 'id' in slot && slot.id)));
  const placed = new Set(all.map((slot) => typeof slot === 'object' && 'rest' in slot && slot.rest));

  const itemOf = ({ id, title, chord, enabled }: MenuCommand, label = title): Item => ({
    id,
    // A single & would create an Alt mnemonic, and shells need the Alt keys.
    label: label.replaceAll('&', '&&'),
    accelerator: acceleratorOf(chord, platform),
    registerAccelerator: false,
    enabled: live && enabled,
    click: (_item, _window, event) => actions.run(id, mac && isShortcut(event)),
  });

  function itemsOf(slot: Slot): Item[] {
    if (typeof slot === 'string') return commands.filter(({ id }) => id === slot).map((one) => itemOf(one));
    if ('id' in slot) return commands.filter(({ id }) => id === slot.id).map((one) => itemOf(one, slot.label));
    if ('native' in slot) return [slot.native.role ? { ...slot.native, registerAccelerator: false } : slot.native];
    if ('rest' in slot) {
      const belongs = (group: string) => slot.rest === (placed.has(group) ? group : OTHER_GROUPS);
      return commands.filter(({ id, group }) => !named.has(id) && belongs(group)).map((one) => itemOf(one));
    }
    const submenu = withoutExtraSeparators(slot.slots.flatMap(itemsOf));
    return submenu.length > 0 ? [{ label: slot.label, role: mac ? slot.role : undefined, submenu }] : [];
  }

  return layout.flatMap(itemsOf);
}

/** The roles of the Edit menu, each of which is also a method of a window's contents. */
export const EDIT_ROLES = [
  { role: 'undo', label: 'Undo', shortcut: 'Ctrl+Z' },
  { role: 'redo', label: 'Redo', shortcut: 'Ctrl+Shift+Z' },
  { role: 'cut', label: 'Cut', shortcut: 'Ctrl+X' },
  { role: 'copy', label: 'Copy', shortcut: 'Ctrl+C' },
  { role: 'paste', label: 'Paste', shortcut: 'Ctrl+V' },
  { role: 'selectAll', label: 'Select all', shortcut: 'Ctrl+A' },
] as const;

/** A template as plain data, for a page that draws the menu bar. */
export function describeMenus(template: readonly Item[]): MenuBarItem[] {
  return template
    .filter(({ visible }) => visible !== false)
    .map(({ type, id, role, label = '', accelerator, submenu }) => {
      if (type === 'separator') return 'separator';
      const edit = EDIT_ROLES.find((one) => one.role === role);
      if (edit) return { id: edit.role, label: edit.label, shortcut: edit.shortcut };
      const items = Array.isArray(submenu) ? describeMenus(submenu) : undefined;
      return { id, label: label.replaceAll('&&', '&'), shortcut: accelerator?.toString(), items };
    });
}
