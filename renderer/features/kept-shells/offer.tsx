import { useEffect, useState } from 'react';
import { create } from 'zustand';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { focusInPane } from '../../workbench/focus/focus.ts';
import { addPanes } from '../../workbench/layout/panes.ts';
import { copyOfPane } from '../../workbench/panes/lifecycle.ts';
import type { PaneProps } from '../../workbench/registry/registry.ts';
import { editHostWith } from '../host-manager/open-editor.tsx';
import { useHosts } from '../hosts/hosts.ts';
import { hostLabelOf } from '../hosts/labels.ts';
import styles from './kept-shells.module.css';

/** By host id, until the window closes. */
const useDismissed = create<Record<string, boolean>>(() => ({}));

/** For a terminal whose plain shell a lost connection has ended. A host that has the setting already gets no offer. */
export function KeepShellsOffer({ pane, tab }: Pick<PaneProps, 'pane' | 'tab'>) {
  const hostId = pane.host ?? '';
  const dismissed = useDismissed((hosts) => hosts[hostId]);
  const hosts = useHosts((state) => state.hosts);
  const [step, setStep] = useState<'offered' | 'turned on'>();
  // The setting is read again whenever a host has been saved.
  useEffect(() => {
    const controller = new AbortController();
    core.call('keptShells.isOn', { hostId }, controller).then(
      (isOn) => setStep((earlier) => (isOn === undefined ? 'offered' : isOn && earlier ? 'turned on' : undefined)),
      // Settings that cannot be read are reported when the host is next used.
      () => {},
    );
    return () => controller.abort();
  }, [hostId, hosts]);
  if (!step || dismissed) return null;

  function dismiss() {
    useDismissed.setState({ [hostId]: true });
    focusInPane(pane.id);
  }
  function openKept() {
    addPanes(tab, [copyOfPane(pane)], { id: pane.id, side: 'right' });
    useDismissed.setState({ [hostId]: true });
  }
  const host = hostLabelOf(pane);
  const [text, action, run] =
    step === 'offered'
      ? [
          `The lost connection ended your shell. Hawser can keep shells on ${host} running instead.`,
          'Keep shells running…',
          () => editHostWith(hostId, { keepSessions: 'yes' }),
        ]
      : [`New shells on ${host} keep running. This one does not.`, 'Open one beside it', openKept];
  return (
    <div className={styles.offer}>
      <p>{text}</p>
      <Button onPress={run}>{action}</Button>
      <Button variant="quiet" onPress={dismiss}>
        Not now
      </Button>
    </div>
  );
}
