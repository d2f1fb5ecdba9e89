import { Ellipsis } from 'lucide-react';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { formatNumber } from '../../platform/ui/format.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import styles from './host-manager.module.css';
import { openSelectedCommand, selectionMenu, useHostSelection } from './tree-selection.ts';

export function SelectionBar() {
  const { length } = useHostSelection((state) => state.hosts);
  if (length === 0) return null;
  return (
    <div className={styles.selectionBar}>
      <span role="status">{formatNumber(length)} selected</span>
      <Button variant="primary" onPress={openSelectedCommand.run}>
        Open all
      </Button>
      <Menu entries={selectionMenu()} placement="top end">
        <IconButton icon={Ellipsis} label="Actions for the selected hosts" />
      </Menu>
    </div>
  );
}
