/** The terminal's buttons and badges in its header and in the tab strip. */
import { Bell, Ellipsis, RadioTower } from 'lucide-react';
import { type Command, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { showMenuUnder } from '../../platform/ui/menu.ts';
import { focusPane } from '../../workbench/layout/panes.ts';
import type { WorkspaceTab } from '../../workbench/layout/tabs.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import { viewOf } from '../hosts/open-tabs.ts';
import { setMembers, useBroadcast } from './broadcast.ts';
import { currentTerminalPane, shownTerminals } from './registry.ts';
import styles from './terminal.module.css';
import { terminalCommand, terminalMenu } from './terminal-commands.ts';
import { useTerminals } from './terminals.ts';

/** A button that runs a command without taking the focus from the terminal. */
export function CommandButton({ command, pressed }: { command: Command; pressed?: boolean }) {
  if (!command.icon) return null;
  return (
    <IconButton
      icon={command.icon}
      label={command.title}
      shortcut={shortcutOf(command)}
      aria-pressed={pressed}
      preventFocusOnPress
      onPress={() => runCommand(command)}
    />
  );
}

export function TerminalActions({ pane, tab }: PaneProps) {
  const exists = useTerminals((terminals) => terminals[pane.id] !== undefined);
  if (!exists) return null;
  function showTerminalMenu({ target }: { target: Element }) {
    focusPane(pane.id);
    showMenuUnder(target, 'Terminal', terminalMenu());
  }
  return (
    <>
      {viewOf(tab) === 'both' && currentTerminalPane(tab)?.id === pane.id && (
        <CommandButton command={terminalCommand.follow} pressed={tab.state?.follows === true} />
      )}
      <IconButton icon={Ellipsis} label="Terminal menu" aria-haspopup preventFocusOnPress onPress={showTerminalMenu} />
    </>
  );
}

/** Types into all of the tab's terminals, or stops doing so. */
export function BroadcastButton({ tab }: { tab: WorkspaceTab }) {
  const all = shownTerminals(tab).map(({ id }) => id);
  const isOn = useBroadcast(({ members }) => all.some((id) => members.includes(id)));
  const terminals = useTerminals();
  const running = all.filter((id) => terminals[id]?.shell.status === 'running');
  if (all.length < 2) return null;
  return (
    <Button
      icon={RadioTower}
      aria-pressed={isOn}
      isDisabled={!isOn && running.length < 2}
      preventFocusOnPress
      onPress={() => setMembers(isOn ? [] : running)}
    >
      Broadcast
    </Button>
  );
}

export function TerminalBadges({ tab }: { tab: WorkspaceTab }) {
  const all = tab.panes.map(({ id }) => id);
  const broadcasting = useBroadcast(({ members }) => all.some((id) => members.includes(id)));
  const mark = useTerminals((terminals) =>
    ['bell', 'activity'].find((kind) => all.some((id) => terminals[id]?.mark === kind)),
  );
  return (
    <>
      {broadcasting && (
        <span role="img" aria-label="gets your typing" title="Gets your typing" className={styles.broadcastMark}>
          <RadioTower size={12} />
        </span>
      )}
      {mark === 'bell' && (
        <span role="img" aria-label="bell" title="The bell has rung" className={styles.bellMark}>
          <Bell size={12} />
        </span>
      )}
      {mark === 'activity' && (
        <span role="img" aria-label="new output" title="New output" className={styles.activityMark} />
      )}
    </>
  );
}
