import { Download, Ellipsis, FolderSync, Upload } from 'lucide-react';
import { type MouseEvent, useSyncExternalStore } from 'react';
import { useStore } from 'zustand';
import { escapeForDisplay } from '../../../../core/app/contract.ts';
import { Button, IconButton, Tooltip } from '../../../platform/ui/button.tsx';
import { formatNumber } from '../../../platform/ui/format.ts';
import { showContextMenu } from '../../../platform/ui/menu.ts';
import { siteLabel } from '../../hosts/labels.ts';
import { type CommandName, entryFor } from '../commands/commands.ts';
import { historyMenu } from '../commands/menus.ts';
import { otherPane, transferTargetOf } from '../open-panes.ts';
import styles from '../pane.module.css';
import { focusList, type Pane, selectedRows } from '../pane.ts';
import { PathBar } from './path-bar.tsx';

/** Re-renders only when the command's enabled state changes, which may depend on `other` too. */
function useEntry(name: CommandName, pane: Pane, other = pane) {
  const isDisabled = () => entryFor(name, pane).disabled;
  useStore(pane, isDisabled);
  useSyncExternalStore(other.subscribe, isDisabled);
  const entry = entryFor(name, pane);
  function press() {
    focusList(pane);
    entry.run();
  }
  return { ...entry, press };
}

export function CommandButton({ pane, name, className }: { pane: Pane; name: CommandName; className?: string }) {
  const { label, icon = Ellipsis, shortcut, disabled, press } = useEntry(name, pane);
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

/** Upload in a local pane, and Download in a remote one. */
function TransferButton({ pane, current }: { pane: Pane; current: boolean }) {
  const isLocal = useStore(pane, ({ host }) => host === undefined);
  const count = useStore(pane, () => selectedRows(pane).length);
  const target = transferTargetOf(pane);
  const { disabled, press } = useEntry(isLocal ? 'upload' : 'downloadAcross', pane, target);
  const host = useStore(target ?? pane, (state) => state.host);
  const folder = useStore(target ?? pane, (state) => state.folder?.text ?? '');
  if (isLocal && !target) return null;
  const verb = isLocal ? 'Upload' : 'Download';
  const place = isLocal ? `${siteLabel(host)}:${escapeForDisplay(folder)}` : escapeForDisplay(folder);
  return (
    <Tooltip label={target ? `${verb} to ${place}` : 'Download to a folder of your choice'}>
      <Button
        variant={current && !disabled ? 'primary' : 'plain'}
        icon={isLocal ? Upload : Download}
        isDisabled={disabled}
        className={styles.action}
        onPress={press}
      >
        {count > 1 ? `${verb} ${formatNumber(count)}` : verb}
      </Button>
    </Tooltip>
  );
}

function SyncButton({ pane }: { pane: Pane }) {
  const other = otherPane(pane);
  const { label, shortcut, disabled, press } = useEntry('sync', pane, other);
  const isRemote = useStore(pane, ({ host }) => host !== undefined);
  // Of a local and a remote pane, only the local one has the button.
  if (!other || (isRemote && transferTargetOf(pane) === other)) return null;
  return (
    <Tooltip label={label.replace('…', '')} shortcut={shortcut}>
      <Button icon={FolderSync} isDisabled={disabled} className={styles.action} onPress={press}>
        Sync
      </Button>
    </Tooltip>
  );
}

/** `current`: the file commands act on this pane. */
export function Toolbar({ pane, label, current }: { pane: Pane; label: string; current: boolean }) {
  const showHistory = (event: MouseEvent) => showContextMenu(event, 'History', historyMenu(pane));
  return (
    <div className={styles.toolbar}>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the History command is the keyboard's way to this menu */}
      <div data-repeatable className={styles.steps} onContextMenu={showHistory}>
        <CommandButton pane={pane} name="back" />
        <CommandButton pane={pane} name="forward" className={styles.ifWide} />
        <CommandButton pane={pane} name="up" />
      </div>
      <div className={styles.path}>
        <PathBar pane={pane} label={label} />
      </div>
      <TransferButton pane={pane} current={current} />
      <SyncButton pane={pane} />
    </div>
  );
}
