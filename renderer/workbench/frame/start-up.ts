import { Activity, Bookmark, FolderPlus, ListFilter, Pencil, Plus, RotateCw } from 'lucide-react';
import { escapeForDisplay, type Launch, PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { retry, showDetails, useLinks, watchLinks } from '../../features/connections/connections.ts';
import { helpCommands } from '../../features/desktop/help.tsx';
import { editorCommands } from '../../features/editor/commands.ts';
import { watchEdits } from '../../features/editor/edits.ts';
import { connectTo } from '../../features/host-manager/connect-to.ts';
import { addGroup, editHost } from '../../features/host-manager/open-editor.tsx';
import { useHosts, watchHosts } from '../../features/hosts/hosts.ts';
import { showFilter } from '../../features/host-manager/tree-input.ts';
import { exportCommand, importCommand } from '../../features/import-export/import-export.tsx';
import { keyCommands } from '../../features/keys/commands.ts';
import { practiceCommand } from '../../features/practice/practice.ts';
import { watchQuestions } from '../../features/questions/questions.ts';
import { runCommands } from '../../features/run/commands.ts';
import { watchRuns } from '../../features/run/run.ts';
import { watchShares } from '../../features/share/shares.ts';
import { terminalCommands } from '../../features/terminal/terminal-commands.ts';
import { useTerminals } from '../../features/terminal/terminals.ts';
import { tunnelCommands } from '../../features/tunnels/tunnel-commands.ts';
import { watchTunnels } from '../../features/tunnels/tunnels.ts';
import { lockCommand, watchVault } from '../../features/vault/vault.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { logUncaughtFaults } from '../../platform/bridge/error-log.ts';
import { type Command, listenForShortcuts, registerCommands } from '../../platform/commands/commands.ts';
import { themeCommands, watchSettings } from '../../platform/settings/settings.ts';
import { guardInput } from '../../platform/ui/input-guard.ts';
import { toast, toastError } from '../../platform/ui/toasts.ts';
import { paletteCommand } from '../palette/palette-command.ts';
import { restoreTabs } from '../tabs/restore.ts';
import { tabCommands } from '../tabs/tab-commands.ts';
import { activeHostTab, openTool } from '../layout/tabs.ts';
import { keepFocus, nextAreaCommand, previousAreaCommand } from '../focus/focus.ts';
import { tools } from './tools.ts';

/** The first paint comes first. */
const MENU_BAR_AFTER_MS = 500;

/** A command for the host of the tab that is showing. */
function forHost(command: Omit<Command, 'group' | 'run'>, run: (id: string) => void, when = (_id: string) => true) {
  const hostId = () => activeHostTab()?.hostId ?? '';
  return { ...command, group: 'Host', when: () => hostId() !== '' && when(hostId()), run: () => run(hostId()) };
}

const isSaved = (id: string) => useHosts.getState().byId.get(id)?.kind === 'saved';
const isDown = (id: string) => ['failed', 'waiting'].includes(useLinks.getState()[id]?.state.status ?? '');

const hostCommands: Command[] = [
  { id: 'hosts.add', title: 'Add a host…', group: 'Host', icon: Plus, run: () => editHost() },
  { id: 'hosts.addGroup', title: 'Add a group…', group: 'Host', icon: FolderPlus, run: () => addGroup() },
  { id: 'hosts.filter', title: 'Filter hosts', group: 'Host', icon: ListFilter, run: () => showFilter('') },
  forHost({ id: 'hosts.edit', title: 'Edit host…', icon: Pencil }, editHost, isSaved),
  forHost(
    { id: 'hosts.save', title: 'Save host…', icon: Bookmark },
    editHost,
    (id) => !isSaved(id) && id !== PRACTICE_HOST_ID,
  ),
  forHost({ id: 'links.details', title: 'Connection details', icon: Activity, keys: ['App+D'] }, showDetails),
  forHost({ id: 'links.retry', title: 'Reconnect', icon: RotateCw, keys: ['App+R'] }, retry, isDown),
];

/** A browser keeps Ctrl+W for itself, and a hand that means to erase a word would end every shell. */
function askBeforeLeaving(event: BeforeUnloadEvent): void {
  const terminals = Object.values(useTerminals.getState());
  if (terminals.some((terminal) => terminal?.shell.status === 'running')) event.preventDefault();
}

function open(launch: Launch): unknown {
  return 'refusal' in launch
    ? toast(escapeForDisplay(launch.refusal), { tone: 'danger' })
    : connectTo(launch.destination).catch(toastError);
}

function loadMenuBar(): void {
  import('../../features/desktop/menu-bar.ts').then(({ feedMenuBar }) => feedMenuBar(), toastError);
}

/** Runs once, for the life of the page. */
export function startUp(): void {
  logUncaughtFaults();
  guardInput();
  registerCommands([
    paletteCommand,
    ...hostCommands,
    practiceCommand,
    ...tabCommands,
    ...terminalCommands,
    nextAreaCommand,
    previousAreaCommand,
    importCommand,
    exportCommand,
    lockCommand,
    ...tools.map(({ id, title, icon, keys }) => ({ id, title, group: 'Tools', icon, keys, run: () => openTool(id) })),
    ...tunnelCommands,
    ...editorCommands,
    ...runCommands,
    ...keyCommands,
    ...themeCommands,
    ...helpCommands,
  ]);
  listenForShortcuts();
  keepFocus();
  if (hasDesktop) setTimeout(loadMenuBar, MENU_BAR_AFTER_MS);
  else window.addEventListener('beforeunload', askBeforeLeaving);
  watchSettings();
  watchHosts();
  watchLinks();
  watchQuestions();
  watchVault();
  watchRuns();
  watchEdits();
  watchTunnels();
  watchShares();
  // A DEST wakes the tab that its host had, so the tabs come first.
  restoreTabs(tools.map(({ id }) => id))
    .catch(toastError)
    .then(() => core.call('app.launches', undefined, { onItem: open }))
    .catch(toastError);
}
