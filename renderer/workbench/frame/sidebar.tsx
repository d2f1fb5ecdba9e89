import { Search } from 'lucide-react';
import { Button as AriaButton } from 'react-aria-components';
import { useShortcut } from '../commands/commands.ts';
import { HostTree } from '../hosts/host-tree.tsx';
import { paletteCommand } from '../palette/palette-command.ts';
import { Keys } from '../ui/button.tsx';
import { ahead } from '../ui/later.tsx';
import styles from './sidebar.module.css';
import { ToolButtons } from './tool-buttons.tsx';

const HostProblems = ahead(() => import('../hosts/host-problems.tsx'), 'HostProblems');

export function Sidebar() {
  return (
    <nav data-area aria-label="Hosts and tools" className={styles.sidebar}>
      <AriaButton className={styles.search} onPress={paletteCommand.run}>
        <Search size={15} />
        <span>{paletteCommand.title}</span>
        <Keys>{useShortcut(paletteCommand) ?? ''}</Keys>
      </AriaButton>
      <HostTree />
      <HostProblems />
      <ToolButtons />
    </nav>
  );
}
