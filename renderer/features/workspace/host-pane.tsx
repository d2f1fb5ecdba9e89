import { ChevronDown, Laptop } from 'lucide-react';
import { useEffect } from 'react';
import { hostOfSite } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import { useLatch } from '../../platform/ui/use-latch.ts';
import { changePane } from '../../workbench/layout/panes.ts';
import { closePane } from '../../workbench/panes/lifecycle.ts';
import { PaneCard } from '../../workbench/panes/pane-card.tsx';
import { type PaneProps, paneKindOf } from '../../workbench/registry/registry.ts';
import { useConnections } from '../connections/connections.ts';
import { requiredHostOf, soleHostOf } from '../hosts/host-panes.ts';
import { useHost } from '../hosts/hosts.ts';
import { usePaneLabel } from '../hosts/labels.ts';
import { showHostMenu } from './change-host.ts';
import { ConnectionPage, HostBanners } from './connection-states.tsx';
import { useLease } from './leases.ts';
import styles from './workspace.module.css';

const NoShell = lazyComponent(() => import('../tunnels/no-shell.tsx'), 'NoShell');

/** A pane with its header. It stands in for the content until the pane's host has connected. */
export function HostPane(props: PaneProps) {
  const { pane, tab, showing } = props;
  const { View, icon, noun, titleOf, showsLoginFailure } = paneKindOf(pane);
  const label = usePaneLabel(pane, tab);
  const colour = useHost(hostOfSite(pane.host) ?? '')?.colour;
  const hostId = requiredHostOf(pane);
  const { wasConnected = false } = useLease(tab.id, hostId);
  const noShell = useConnections((all) => pane.kind === 'terminal' && all[hostId ?? '']?.noShell);
  // A remote pane starts even in a background tab, so that connecting several tabs starts all their shells.
  const mayStart = hostId === undefined ? showing : wasConnected && !tab.hiddenKinds?.includes(pane.kind);
  const started = useLatch(mayStart || pane.started === true);
  useEffect(() => {
    if (started && !pane.started) changePane(pane.id, { started });
  }, [started, pane.id, pane.started]);

  const Icon = pane.host === undefined && pane.kind === 'files' ? Laptop : icon;
  const fileName = titleOf?.(pane);
  const title = (
    <>
      <Icon size={14} className={styles.kindIcon} />
      {fileName && <strong className={styles.fileName}>{fileName}</strong>}
      <Button
        variant="quiet"
        aria-haspopup="menu"
        preventFocusOnPress
        className={fileName ? styles.secondaryHost : styles.host}
        onPress={() => showHostMenu(pane)}
      >
        <span>{label}</span>
        <ChevronDown size={13} />
      </Button>
    </>
  );
  const hasOwnBanners = started && soleHostOf(tab) === undefined && (wasConnected || !showsLoginFailure);
  return (
    <PaneCard {...props} label={`${label}: ${noun}`} title={title} colour={colour} hasContent={started && !noShell}>
      {hostId !== undefined && hasOwnBanners && <HostBanners key={hostId} tab={tab} hostId={hostId} />}
      {hostId !== undefined && !started && !wasConnected && (
        <ConnectionPage tabId={tab.id} hostId={hostId} onCancel={() => closePane(pane.id)} />
      )}
      {started && (noShell && hostId ? <NoShell hostId={hostId} /> : <View {...props} />)}
    </PaneCard>
  );
}
