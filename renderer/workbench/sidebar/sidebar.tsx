import { Search } from 'lucide-react';
import { Button as AriaButton } from 'react-aria-components';
import { HostTree } from '../../features/host-manager/host-tree.tsx';
import { useShortcut } from '../../platform/commands/commands.ts';
import { Keys } from '../../platform/ui/button.tsx';
import { ahead } from '../../platform/ui/lazy.tsx';
import { paletteCommand } from '../palette/palette-command.ts';
import styles from './sidebar.module.css';
import { ToolButtons } from './tool-buttons.tsx';

const HostProblems = ahead(() => import('../../features/host-manager/host-problems.tsx'), 'HostProblems');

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
