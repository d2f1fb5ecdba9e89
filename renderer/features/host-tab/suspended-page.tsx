import { History } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { Button } from '../../platform/ui/button.tsx';
import { mayTakeFocus } from '../../platform/ui/focus-guards.ts';
import { EmptyState } from '../../platform/ui/states.tsx';
import { changeTab, closeTab, type HostTab, isAsleep, useTabs } from '../../workbench/layout/tabs.ts';
import { labelOf } from '../hosts/labels.ts';

const wake = ({ id }: HostTab) => changeTab(id, { asleep: false, restored: false });

/** A login may ask for a code, run a ProxyCommand or start a RemoteCommand, so a restart makes none by itself. */
export function AsleepPage({ tab, active }: { tab: HostTab; active: boolean }) {
  const asleep = useTabs(({ tabs }) => tabs).filter(isAsleep);
  const connect = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (active && mayTakeFocus()) connect.current?.focus();
  }, [active]);
  const actions = (
    <>
      <Button ref={connect} variant="primary" onPress={() => wake(tab)}>
        Connect
      </Button>
      {asleep.length > 1 && <Button onPress={() => asleep.forEach(wake)}>Connect all tabs</Button>}
      <Button onPress={() => closeTab(tab.id)}>Close tab</Button>
    </>
  );
  return (
    <EmptyState icon={History} title={`${labelOf(tab)} was open last time`} actions={actions}>
      Its layout is kept. Hawser logs in when you say so, and starts new shells.
    </EmptyState>
  );
}
