import { KeyRound, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { preloaded } from '../../platform/bridge/preloaded.ts';
import { useSocket } from '../../platform/bridge/socket.ts';
import { FailedState } from '../../platform/ui/feedback/states.tsx';
import styles from './access-gate.module.css';

const PAGES = {
  'no-token': {
    icon: KeyRound,
    title: 'This tab needs its own address',
    cause: 'Hawser lets a tab in only through the one-time address that it prints.',
    remedy: 'Press Enter in the terminal where Hawser runs for a new address, or start it with:',
  },
  'token-used': {
    icon: KeyRound,
    title: 'This address no longer works',
    cause: 'Each address lets in one tab, once. If that tab is still open, your work is there.',
    remedy: 'Press Enter in the terminal where Hawser runs for a new address, or start it with:',
  },
  'server-gone': {
    icon: Unplug,
    title: 'Hawser has stopped',
    cause: 'This tab has lost the program behind it. Your saved hosts and finished transfers are safe.',
    remedy: 'If Hawser still runs, reload this tab. Otherwise start it again with:',
  },
};

/** Renders the app while the core is reachable, and otherwise explains why it is not. */
export function AccessGate({ children }: { children: ReactNode }) {
  const { open, refusal } = useSocket();
  if (!refusal) return preloaded || open ? children : null;
  const { icon, title, cause, remedy } = PAGES[refusal];
  return (
    <main className={styles.page}>
      <h1>Hawser</h1>
      <FailedState icon={icon} title={title} actions={<code>hawser --browser</code>}>
        <p>{cause}</p>
        <p>{remedy}</p>
      </FailedState>
    </main>
  );
}
