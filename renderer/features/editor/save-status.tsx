import { type EditView, hostOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { useConnectionState } from '../connections/connections.ts';
import { canRetryAsRoot } from '../hosts/hosts.ts';
import styles from './editor.module.css';
import { review, save, statusOf } from './edits.ts';

export function Action({ run, children }: { run(): unknown; children: string }) {
  return (
    <Button variant="link" className={styles.action} onPress={() => Promise.resolve(run()).catch(toastError)}>
      {children}
    </Button>
  );
}

export function SaveStatus({ edit }: { edit: EditView }) {
  const { id, host, saving } = edit;
  const connection = useConnectionState(hostOfSite(host ?? ''));
  const waiting = saving && host !== undefined && connection.status !== 'connected';
  return (
    <span className={styles.saveStatus}>
      <span role="status">{waiting ? 'Waiting for the connection, to save. Your edit is kept.' : statusOf(edit)}</span>
      {saving && <Action run={() => core.call('edits.stopSaving', { id })}>Stop</Action>}
    </span>
  );
}

/** The actions offered for an unsaved edit. */
export function RecoveryActions({ edit: { id, host, error, conflict, unsaved, saving } }: { edit: EditView }) {
  if (!unsaved || saving) return null;
  if (conflict === 'read-only' && !error)
    return <Action run={() => save(id, { overReadOnly: true })}>Save anyway</Action>;
  if (conflict && !error) return <Action run={() => review(id)}>Show the difference</Action>;
  return (
    <>
      {canRetryAsRoot(host, error) && <Action run={() => save(id, { asRoot: true })}>Retry as root</Action>}
      <Action run={() => save(id)}>{error ? 'Try again' : 'Save now'}</Action>
    </>
  );
}
