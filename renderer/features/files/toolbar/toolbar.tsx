import { ChevronDown, Ellipsis, Laptop, Server } from 'lucide-react';
import type { MouseEvent } from 'react';
import { useStore } from 'zustand';
import { hostOfSite } from '../../../../core/app/contract.ts';
import { Button, IconButton } from '../../../platform/ui/button.tsx';
import { showContextMenu } from '../../../platform/ui/menu.ts';
import { useSiteLabel } from '../../hosts/labels.ts';
import { paneMenu, userMenu } from '../commands/command-menus.ts';
import { type CommandName, entryFor } from '../commands/commands.ts';
import { historyMenu, showMenuAt, sitesMenu } from '../commands/menus.ts';
import styles from '../pane.module.css';
import { focusList, type Pane } from '../pane.ts';
import { PathBar } from './path-bar.tsx';

function CommandButton({ pane, name, className }: { pane: Pane; name: CommandName; className?: string }) {
  // Re-render only when the command's enabled state changes.
  useStore(pane, () => entryFor(name, pane).disabled);
  const { label, icon = Ellipsis, shortcut, disabled, run } = entryFor(name, pane);
  function press() {
    focusList(pane);
    run();
  }
  return (
    <IconButton
      icon={icon}
      label={label.replace('…', '')}
      shortcut={shortcut}
      isDisabled={disabled}
      onPress={press}
      className={className}
    />
  );
}

export function Toolbar({ pane }: { pane: Pane }) {
  const host = useStore(pane, (state) => state.host);
  const label = useSiteLabel(hostOfSite(host));
  const showHistory = (event: MouseEvent) => showContextMenu(event, 'History', historyMenu(pane));
  return (
    <div className={styles.toolbar}>
      <Button
        variant="quiet"
        icon={host ? Server : Laptop}
        aria-haspopup="menu"
        className={styles.site}
        onPress={({ target }) =>
          showMenuAt(pane, target, 'Show in this pane', [...userMenu(pane), 'separator', ...sitesMenu(pane)])
        }
      >
        <span>{label}</span>
        <ChevronDown size={13} />
      </Button>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the History command is the keyboard's way to this menu */}
      <div data-repeatable className={styles.steps} onContextMenu={showHistory}>
        <CommandButton pane={pane} name="back" />
        <CommandButton pane={pane} name="forward" />
        <CommandButton pane={pane} name="up" />
      </div>
      <div className={styles.path}>
        <PathBar pane={pane} />
      </div>
      <div className={styles.tools}>
        <CommandButton pane={pane} name="find" />
        <CommandButton pane={pane} name="newFolder" />
        <CommandButton pane={pane} name="refresh" />
        <IconButton
          icon={Ellipsis}
          label="More"
          aria-haspopup="menu"
          onPress={({ target }) => showMenuAt(pane, target, 'More', paneMenu(pane))}
        />
      </div>
    </div>
  );
}
