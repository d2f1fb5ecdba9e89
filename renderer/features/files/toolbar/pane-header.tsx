/** A file pane's part of its header. */
import { Ellipsis } from 'lucide-react';
import { hostOfSite } from '../../../../core/app/contract.ts';
import { IconButton } from '../../../platform/ui/button.tsx';
import type { PaneProps } from '../../../workbench/registry/registry.ts';
import { useHost } from '../../hosts/hosts.ts';
import { paneMenu } from '../commands/command-menus.ts';
import { showMenuAt } from '../commands/menus.ts';
import { ensurePane } from '../open-panes.ts';
import styles from '../pane.module.css';
import { CommandButton } from './toolbar.tsx';

export function FilePaneDetail({ pane }: PaneProps) {
  return useHost(hostOfSite(pane.host) ?? '')?.group;
}

export function FilePaneActions({ pane: stored, tab }: PaneProps) {
  const pane = ensurePane(stored, tab);
  return (
    <>
      <CommandButton pane={pane} name="find" className={styles.ifRoomy} />
      <CommandButton pane={pane} name="newFolder" className={styles.ifWide} />
      <CommandButton pane={pane} name="refresh" className={styles.ifRoomy} />
      <IconButton
        icon={Ellipsis}
        label="More"
        aria-haspopup="menu"
        onPress={({ target }) => showMenuAt(pane, target, 'More', paneMenu(pane))}
      />
    </>
  );
}
