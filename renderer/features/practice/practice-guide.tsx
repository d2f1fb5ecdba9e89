import { CircleCheck, X } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { PRACTICE_HOST_ID, type PracticeStep } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { openLink } from '../../platform/bridge/desktop.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { openTool } from '../../workbench/layout/tabs.ts';
import { TUNNELS_TOOL, useTunnels } from '../tunnels/tunnels.ts';
import styles from './practice.module.css';

function useDone(): readonly PracticeStep[] {
  const [done, setDone] = useState<readonly PracticeStep[]>([]);
  useEffect(() => {
    const watching = new AbortController();
    core.call('practice.watch', undefined, { signal: watching.signal, onItem: setDone }).catch(toastError);
    return () => watching.abort();
  }, []);
  return done;
}

function Step({
  number,
  done,
  title,
  children,
}: {
  number: number;
  done: boolean;
  title: string;
  children: ReactNode;
}) {
  return (
    <li className={styles.step}>
      {done ? (
        <CircleCheck size={18} role="img" aria-hidden={false} aria-label="Done" />
      ) : (
        <span className={styles.number}>{number}</span>
      )}
      <strong>{title}</strong>
      <p>{children}</p>
    </li>
  );
}

function TunnelAdvice() {
  const state = useTunnels(
    ({ tunnels }) => tunnels.find(({ hostId, source }) => hostId === PRACTICE_HOST_ID && source === 'temporary')?.state,
  );
  const port = state?.status === 'listening' && state.bound.type === 'tcp' ? state.bound.port : undefined;
  const show = (
    <Button variant="link" onPress={() => openTool(TUNNELS_TOOL)}>
      Tunnels
    </Button>
  );
  if (port === undefined) return <>Switch it on in {show}.</>;
  return (
    <>
      <Button variant="link" onPress={() => openLink(`http://127.0.0.1:${port}/`).catch(toastError)}>
        Open the host’s page
      </Button>
      , then see its traffic in {show}.
    </>
  );
}

export function PracticeGuide() {
  const done = useDone();
  const [hidden, setHidden] = useState(false);
  if (hidden) return null;
  return (
    <section aria-label="Things to try" className={styles.guide}>
      <ol>
        <Step number={1} done={done.includes('command')} title="Run a command">
          Type <code>ls</code> in the terminal and press Enter.
        </Step>
        <Step number={2} done={done.includes('transfer')} title="Transfer a file">
          Drag one to the other pane, or{' '}
          <Button variant="link" onPress={() => core.call('practice.sendSample').catch(toastError)}>
            send a sample
          </Button>
          .
        </Step>
        <Step number={3} done={done.includes('tunnel')} title="Use a tunnel">
          <TunnelAdvice />
        </Step>
      </ol>
      <IconButton icon={X} label="Hide these steps" onPress={() => setHidden(true)} />
    </section>
  );
}
