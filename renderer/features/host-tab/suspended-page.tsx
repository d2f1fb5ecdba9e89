import { History } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { Button } from '../../platform/ui/button.tsx';
import { mayTakeFocus } from '../../platform/ui/focus-guards.ts';
import { EmptyState } from '../../platform/ui/states.tsx';
import { changeTab, closeTab, type HostTab, isSuspended, useTabs } from '../../workbench/layout/tabs.ts';
import { labelOf } from '../hosts/labels.ts';

const resume = ({ id }: HostTab) => changeTab(id, { suspended: false, restored: false });

/**
 * A restored tab does not connect by itself, since a login may ask for a code or run a ProxyCommand or RemoteCommand.
 */
export function SuspendedPage({ tab, active }: { tab: HostTab; active: boolean }) {
  const suspended = useTabs(({ tabs }) => tabs).filter(isSuspended);
  const connect = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (active && mayTakeFocus()) connect.current?.focus();
  }, [active]);
  const actions = (
    <>
      <Button ref={connect} variant="primary" onPress={() => resume(tab)}>
        Connect
      </Button>
      {suspended.length > 1 && <Button onPress={() => suspended.forEach(resume)}>Connect all tabs</Button>}
      <Button onPress={() => closeTab(tab.id)}>Close tab</Button>
    </>
  );
  return (
    <EmptyState icon={History} title={`${labelOf(tab)} was open last time`} actions={actions}>
      Its layout is kept. Hawser logs in when you say so, and starts new shells.
    </EmptyState>
  );
}
