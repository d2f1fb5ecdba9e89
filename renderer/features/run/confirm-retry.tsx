import { escapeLinesForDisplay, type HostRun } from '../../../core/app/contract.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { formatCount } from '../../platform/ui/format.ts';
import styles from './run.module.css';

/** Asks if `command` is no longer the one in the field, or if it may already have done its work on some of `hosts`. */
export async function confirmRetry(command: string, typed: string, hosts: readonly HostRun[]): Promise<boolean> {
  const edited = command.trim() !== typed.trim();
  const uncertain = hosts.filter((host) => host.uncertain).length;
  if (!edited && uncertain === 0) return true;
  return confirmDestructive({
    title: edited ? 'Run the earlier command again?' : 'Run the command a second time?',
    action: 'Run again',
    body: (
      <>
        {edited && <p>Retry sends the command that failed, and not the one that is in the field now:</p>}
        {edited && <pre className={styles.earlierCommand}>{escapeLinesForDisplay(command)}</pre>}
        {uncertain > 0 && (
          <p>
            It was sent to {formatCount(uncertain, 'host')} where its end was not seen. There it may have done its work,
            or still be running.
          </p>
        )}
      </>
    ),
  });
}
