/** The terminal's buttons and badges in the tab strip. */
import { Bell, Ellipsis, RadioTower } from 'lucide-react';
import { type Command, runCommand, shortcutOf } from '../../platform/commands/commands.ts';
import { IconButton } from '../../platform/ui/button.tsx';
import { showMenu } from '../../platform/ui/menu.ts';
import { terminalsIn } from '../../workbench/layout/splits.ts';
import type { TerminalTab } from '../../workbench/layout/tabs.ts';
import { useBroadcast } from './broadcast.ts';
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

export function TerminalControls({ tab }: { tab: TerminalTab }) {
  const exists = useTerminals((terminals) => terminals[tab.focusId] !== undefined);
  if (!exists) return null;
  function showMenuUnder({ target }: { target: Element }) {
    const { left: x, bottom: y } = target.getBoundingClientRect();
    showMenu({ x, y, label: 'Terminal', entries: terminalMenu() });
  }
  return (
    <div className={styles.controls}>
      {tab.kind === 'host' && tab.view === 'both' && (
        <CommandButton command={terminalCommand.follow} pressed={tab.follows ?? false} />
      )}
      <CommandButton command={terminalCommand.splitRight} />
      <IconButton icon={Ellipsis} label="Terminal menu" aria-haspopup preventFocusOnPress onPress={showMenuUnder} />
    </div>
  );
}

export function TerminalBadges({ tab }: { tab: TerminalTab }) {
  const all = terminalsIn(tab.splits);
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
