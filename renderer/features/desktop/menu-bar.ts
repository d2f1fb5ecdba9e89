/** Feeds the desktop's menu bar from the table of commands. It is loaded after the first paint. */
import { core } from '../../platform/bridge/core.ts';
import {
  type Command,
  canRun,
  chordsOf,
  isBehindDialog,
  runCommand,
  useCommandTable,
} from '../../platform/commands/commands.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/toasts.ts';
import { loadViewCommands } from '../../workbench/registry/registry.ts';

/** Less than a hand takes to reach the menu bar. */
const AFTER_INPUT_MS = 100;
/** Nothing announces that a command can now run, as when a link is lost or a transfer ends. */
const WHILE_FOCUSED_MS = 500;

const isEnabled = (id: string) => {
  const command = useCommandTable.getState().commands.find((one) => one.id === id);
  return command && !isBehindDialog() && canRun(command) ? command : undefined;
};

/** The file panes' come and go with their view. They are always listed, and last, so that the menus keep their shape. */
function menuCommands(viewCommands: readonly Command[]) {
  const lasting = useCommandTable.getState().commands.filter((command) => !viewCommands.includes(command));
  return [...lasting, ...viewCommands].map((command) => {
    const { id, title, group } = command;
    return { id, title, group, chord: chordsOf(command)[0], enabled: isEnabled(id) !== undefined };
  });
}

/** Alt by itself moves the focus to the menu bar, and Electron does not hear of a key that the page took meanwhile. */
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
    core.call('desktop.setMenu', { commands }).catch(toastError);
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
  useCommandTable.subscribe(sendSoon);
  for (const type of ['keyup', 'pointerup', 'focus', 'blur']) window.addEventListener(type, sendSoon, true);
  setInterval(() => document.hasFocus() && sendSoon(), WHILE_FOCUSED_MS);
  keepAltChords();
  followTheme();
}
