/** Keeps the menu bar in step with the command registry. It is loaded after the first paint. */
import { create } from 'zustand';
import type { MenuBarItem } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import {
  type Command,
  canRun,
  chordsOf,
  isModalOpen,
  runCommand,
  useCommandRegistry,
} from '../../platform/commands/commands.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { loadViewCommands } from '../../workbench/registry/registry.ts';

/** Debounces updates. It is shorter than the time that the pointer needs to reach the menu bar. */
const AFTER_INPUT_MS = 100;
/** The polling interval. No event signals that a command has become available, as when a connection is lost. */
const WHILE_FOCUSED_MS = 500;

/** The menus as the main thread has laid them out, for where the page draws them. */
export const useMenuBar = create<{ menus: readonly MenuBarItem[]; commandIds: readonly string[] }>(() => ({
  menus: [],
  commandIds: [],
}));

const isEnabled = (id: string) => {
  const command = useCommandRegistry.getState().commands.find((one) => one.id === id);
  return command && !isModalOpen() && canRun(command) ? command : undefined;
};

export function disabledCommandIds(): Set<string> {
  return new Set(useMenuBar.getState().commandIds.filter((id) => !isEnabled(id)));
}

/** Runs a command, or one of the main thread's own items, such as Paste or Quit. */
export function chooseMenuItem(id: string): void {
  const command = isEnabled(id);
  if (command) runCommand(command);
  else if (!useMenuBar.getState().commandIds.includes(id)) core.call('desktop.runMenuItem', { id }).catch(toastError);
}

/**
 * Commands that are registered only while their view is visible are always listed, last, so that the menus stay stable.
 */
function menuCommands(viewCommands: readonly Command[]) {
  const lasting = useCommandRegistry.getState().commands.filter((command) => !viewCommands.includes(command));
  return [...lasting, ...viewCommands].map((command) => {
    const { id, title, group } = command;
    return { id, title, group, chord: chordsOf(command)[0], enabled: isEnabled(id) !== undefined };
  });
}

/**
 * Stops Alt shortcuts from focusing the menu bar. Electron does not see a key that the page has handled, so it would
 * treat the release of Alt as a bare Alt press.
 */
function keepAltChords(): void {
  let used = false;
  window.addEventListener('keydown', ({ key, repeat }) => (used = key !== 'Alt' || (repeat && used)), true);
  window.addEventListener('keyup', (event) => event.key === 'Alt' && used && event.preventDefault(), true);
}

function followTheme(): void {
  const show = (theme = useSettings.getState().theme) =>
    core.call('desktop.setTheme', { theme: theme ?? 'system' }).catch(toastError);
  useSettings.subscribe(({ theme }, before) => theme !== before.theme && show());
  if (useSettings.getState().theme) void show();
}

export async function feedMenuBar(): Promise<void> {
  const viewCommands = await loadViewCommands();
  let sent: string | undefined;
  let due = false;

  function send(): void {
    due = false;
    const commands = menuCommands(viewCommands);
    if (JSON.stringify(commands) === sent) return;
    sent = JSON.stringify(commands);
    const commandIds = commands.map(({ id }) => id);
    core.call('desktop.setMenu', { commands }).then((menus) => useMenuBar.setState({ menus, commandIds }), toastError);
  }

  function sendSoon(): void {
    if (!due) setTimeout(send, AFTER_INPUT_MS);
    due = true;
  }

  function choose(id: string): void {
    const command = isEnabled(id);
    if (command) runCommand(command);
    sendSoon();
  }

  core.call('desktop.menuChoices', undefined, { onItem: choose }).catch(toastError);
  send();
  useCommandRegistry.subscribe(sendSoon);
  for (const type of ['keyup', 'pointerup', 'focus', 'blur']) window.addEventListener(type, sendSoon, true);
  setInterval(() => document.hasFocus() && sendSoon(), WHILE_FOCUSED_MS);
  keepAltChords();
  followTheme();
}
