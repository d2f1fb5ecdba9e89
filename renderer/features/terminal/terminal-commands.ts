import * as Icon from 'lucide-react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { type Command, canRun, menuEntry } from '../../platform/commands/commands.ts';
import { copyText, toast } from '../../platform/ui/feedback/toasts.ts';
import type { MenuEntry } from '../../platform/ui/menu.ts';
import { activeWorkspace, changeTab, type Pane, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { askAndClosePane } from '../../workbench/panes/lifecycle.ts';
import { paneCommand } from '../../workbench/panes/pane-commands.ts';
import { hostLabelOf } from '../hosts/labels.ts';
import { openLocalTab, setView } from '../hosts/open-tabs.ts';
import { useZoom, zoomBy } from './appearance.ts';
import { setMembers, useBroadcast } from './broadcast.ts';
import type { LiveTerminal } from './live-terminal.ts';
import { paste } from './paste.tsx';
import { currentTerminalPane, liveTerminals, shownTerminals } from './registry.ts';

const group = 'Terminal';

interface TerminalCommand extends Omit<Command, 'group' | 'when' | 'run'> {
  when?(terminal: LiveTerminal, tab: WorkspaceTab, pane: Pane): boolean;
  run(terminal: LiveTerminal, tab: WorkspaceTab, pane: Pane): unknown;
}

/** Makes a command that acts on the terminal that last had the focus. */
function onTerminal({ when = () => true, run, ...command }: TerminalCommand): Command {
  function withCurrent<Result>(action: (terminal: LiveTerminal, tab: WorkspaceTab, pane: Pane) => Result) {
    const tab = activeWorkspace();
    const pane = currentTerminalPane(tab);
    const terminal = liveTerminals.get(pane?.id ?? '');
    return terminal && tab && pane && action(terminal, tab, pane);
  }
  return { ...command, group, when: () => withCurrent(when) ?? false, run: () => withCurrent(run) };
}

/** What a pane's log files are named after. */
export const logNameOf = (pane: Pane) => hostLabelOf(pane).slice(0, 100);

async function stopLogging({ id, state }: LiveTerminal): Promise<void> {
  const path = state.log ?? '';
  await core.call('terminals.stopLog', { id });
  const action = hasDesktop
    ? { label: 'Show', run: () => core.call('desktop.reveal', { path }) }
    : { label: 'Copy path', run: () => copyText(path, 'the path') };
  toast(`The log is in ${escapeForDisplay(path)}`, { tone: 'success', action });
}

/** Their keys mean other things in a file pane or a field. */
const scope = 'terminal';

export const terminalCommand = {
  copy: onTerminal({
    id: 'terminal.copy',
    title: 'Copy',
    icon: Icon.Copy,
    scope,
    keys: ['App+C'],
    // It stays enabled without a selection, because otherwise the browser would take the keys and open its inspector.
    run: ({ screen }) => screen.copy(),
  }),
  paste: onTerminal({
    id: 'terminal.paste',
    title: 'Paste',
    icon: Icon.ClipboardPaste,
    scope,
    keys: ['App+V'],
    nativeKeys: true,
    run: async (terminal) => paste(terminal, await navigator.clipboard.readText()),
  }),
  selectAll: onTerminal({
    id: 'terminal.all',
    title: 'Select all',
    icon: Icon.TextSelect,
    scope,
    keys: ['App+A'],
    run: ({ screen }) => screen.xterm.selectAll(),
  }),
  find: onTerminal({
    id: 'terminal.find',
    title: 'Find in the terminal',
    keywords: 'search',
    icon: Icon.Search,
    keys: ['App+F'],
    run: (terminal) => terminal.publish({ finding: (terminal.state.finding ?? 0) + 1 }),
  }),
  clear: onTerminal({
    id: 'terminal.clear',
    title: 'Clear scrollback',
    icon: Icon.Eraser,
    scope,
    keys: ['App+K'],
    run: ({ id }) => core.call('terminals.clear', { id }),
  }),
  sendBreak: onTerminal({
    id: 'terminal.break',
    title: 'Send a serial break',
    icon: Icon.Unplug,
    when: ({ hostId, status }) => hostId !== undefined && status === 'running',
    run: (terminal) => terminal.sendBreak(),
  }),
  close: onTerminal({
    id: 'terminal.close',
    title: 'Close this terminal',
    icon: Icon.X,
    scope,
    keys: ['App+W'],
    browserKeys: ['Mod+Shift+X'],
    when: (_, tab) => shownTerminals(tab).length > 1,
    run: (_, __, pane) => askAndClosePane(pane),
  }),
  broadcast: onTerminal({
    id: 'terminal.broadcast',
    title: 'Type into several terminals…',
    keywords: 'broadcast multi sync input',
    icon: Icon.RadioTower,
    keys: ['App+I'],
    macKeys: ['Mod+Shift+I'],
    run: () => useBroadcast.setState({ choosing: true }),
  }),
  stopBroadcast: {
    id: 'terminal.stopBroadcast',
    title: 'Stop typing into several',
    keywords: 'broadcast',
    group,
    icon: Icon.CircleStop,
    when: () => useBroadcast.getState().members.length > 0,
    run: () => setMembers([]),
  },
  follow: onTerminal({
    id: 'terminal.follow',
    title: 'Files follow the shell',
    icon: Icon.FolderSymlink,
    when: (_, tab, { host }) => host !== undefined || tab.panes.some(({ kind }) => kind === 'files'),
    run(_, tab) {
      const follows = !tab.state?.follows;
      if (follows) setView(tab, 'both');
      changeTab(tab.id, { state: { ...tab.state, follows } });
    },
  }),
  resumeInput: onTerminal({
    id: 'terminal.resumeInput',
    title: 'Resume typing',
    icon: Icon.Keyboard,
    when: ({ state }) => state.inputPaused === true,
    run: ({ id }) => core.call('terminals.resumeInput', { id }),
  }),
  allowCopy: onTerminal({
    id: 'terminal.allowCopy',
    title: 'Allow the program’s clipboard write',
    icon: Icon.ClipboardCheck,
    when: ({ state }) => state.clipboardWrite !== undefined,
    run: (terminal) => terminal.answerClipboardWrite('once'),
  }),
  refuseCopy: onTerminal({
    id: 'terminal.refuseCopy',
    title: 'Refuse the program’s clipboard write',
    icon: Icon.ClipboardX,
    when: ({ state }) => state.clipboardWrite !== undefined,
    run: (terminal) => terminal.answerClipboardWrite('no'),
  }),
  log: onTerminal({
    id: 'terminal.log',
    title: 'Log to a file',
    keywords: 'record session',
    icon: Icon.ScrollText,
    when: ({ state }) => !state.log,
    run: ({ id }, _, pane) => core.call('terminals.startLog', { id, name: logNameOf(pane) }),
  }),
  stopLog: onTerminal({
    id: 'terminal.stopLog',
    title: 'Stop logging',
    icon: Icon.ScrollText,
    when: ({ state }) => state.log !== undefined,
    run: stopLogging,
  }),
  zoomIn: onTerminal({
    id: 'terminal.zoomIn',
    title: 'Zoom in',
    keywords: 'font size bigger',
    icon: Icon.ZoomIn,
    keys: ['Mod+='],
    onRepeat: 'repeat',
    run: () => zoomBy(1),
  }),
  zoomOut: onTerminal({
    id: 'terminal.zoomOut',
    title: 'Zoom out',
    keywords: 'font size smaller',
    icon: Icon.ZoomOut,
    keys: ['Mod+-'],
    onRepeat: 'repeat',
    run: () => zoomBy(-1),
  }),
  resetZoom: onTerminal({
    id: 'terminal.resetZoom',
    title: 'Reset zoom',
    icon: Icon.Scan,
    keys: ['Mod+0'],
    run: () => useZoom.setState({ zoom: 1 }),
  }),
  local: {
    id: 'terminal.local',
    title: 'New local shell',
    keywords: 'terminal console',
    group,
    icon: Icon.SquareTerminal,
    keys: ['App+N'],
    browserKeys: [],
    run: () => openLocalTab(),
  },
} satisfies Record<string, Command>;

export function terminalMenu(): MenuEntry[] {
  const { copy, paste, selectAll, find, clear, close, ...more } = terminalCommand;
  const ifEnabled = (command: Command) => canRun(command) && menuEntry(command);
  return [
    ...[copy, paste, selectAll, find, clear].map(menuEntry),
    'separator',
    ...[paneCommand.splitRight, paneCommand.splitDown, close].map(ifEnabled),
    'separator',
    ...[more.broadcast, more.stopBroadcast, more.log, more.stopLog].map(ifEnabled),
    canRun(more.follow) && { ...menuEntry(more.follow), checked: activeWorkspace()?.state?.follows === true },
    'separator',
    ...[more.zoomIn, more.zoomOut].map(menuEntry),
  ];
}
