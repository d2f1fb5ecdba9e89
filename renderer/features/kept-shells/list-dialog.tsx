import { SquareTerminal } from 'lucide-react';
import { useCallback } from 'react';
import type { KeptShell } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { EmptyState, FailedState, LoadingState } from '../../platform/ui/feedback/states.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatDate } from '../../platform/ui/format.ts';
import { useAsync } from '../../platform/ui/use-async.ts';
import { useHostLabel } from '../hosts/hosts.ts';
import styles from './kept-shells.module.css';
import { findKeptPane, showKeptShell, showKeptShells } from './kept-shells.ts';

const STATUS_NAMES = { idle: 'Idle shell', busy: 'Shell with a job', ended: 'Ended shell' };

const close = () => showKeptShells(undefined);

function Row({ hostId, shell, onEnded }: { hostId: string; shell: KeptShell; onEnded(): void }) {
  const { name, status, program, folder, startedAt, clients } = shell;
  const host = useHostLabel(hostId);
  const title = program ?? STATUS_NAMES[status];
  const isOpen = findKeptPane(name) !== undefined;
  const where = isOpen ? 'open here' : clients > 0 ? 'open elsewhere' : 'detached';

  async function end() {
    const running = status === 'busy' ? `${program ?? 'A job'} is still running in ${folder}.` : 'A terminal shows it.';
    const question = { title: `End this shell on ${host}?`, body: `${running} Ending it stops most programs.` };
    if ((status === 'busy' || clients > 0) && !(await confirmDestructive({ ...question, action: 'End shell' }))) return;
    await core.call('keptShells.end', { hostId, name }).then(onEnded, toastError);
  }

  function attach() {
    close();
    showKeptShell(hostId, name);
  }

  return (
    <li aria-label={title} className={styles.row}>
      <SquareTerminal size={16} data-busy={status === 'busy' || undefined} />
      <div className={styles.text}>
        <div className={styles.title}>
          <strong>{title}</strong> <bdi title={folder}>{folder}</bdi>
        </div>
        <div className={styles.detail}>
          Started {formatDate(startedAt).replace('Today', 'today')} · {where}
        </div>
      </div>
      <Button variant="quiet" onPress={end}>
        End
      </Button>
      <Button onPress={attach}>{isOpen ? 'Show' : 'Attach'}</Button>
    </li>
  );
}

function List({ hostId }: { hostId: string }) {
  const load = useCallback((signal: AbortSignal) => core.call('keptShells.list', { hostId }, { signal }), [hostId]);
  const { value: shells, failure, tryAgain } = useAsync(load);
  if (failure !== undefined) {
    return (
      <FailedState title="The kept shells could not be listed" onRetry={tryAgain}>
        {failure}
      </FailedState>
    );
  }
  if (!shells) return <LoadingState label="Looking for kept shells…" />;
  if (shells.length === 0) {
    return (
      <EmptyState icon={SquareTerminal} title="No kept shells">
        With “Keep shells running” in a host’s settings, its shells outlive the connection and are listed here.
      </EmptyState>
    );
  }
  return (
    <ul aria-label="Kept shells" className={styles.list}>
      {shells.map((shell) => (
        <Row key={shell.name} hostId={hostId} shell={shell} onEnded={tryAgain} />
      ))}
    </ul>
  );
}

export function ListDialog({ hostId }: { hostId: string }) {
  const actions = (
    <Button autoFocus onPress={close}>
      Close
    </Button>
  );
  return (
    <Dialog title={`Kept shells on ${useHostLabel(hostId)}`} size="medium" onClose={close} actions={actions}>
      <div className={styles.content}>
        <List hostId={hostId} />
      </div>
    </Dialog>
  );
}
