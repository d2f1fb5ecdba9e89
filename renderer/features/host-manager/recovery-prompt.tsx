import { History, TriangleAlert } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay, type HostList } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatDate } from '../../platform/ui/format.ts';
import { useHosts } from '../hosts/hosts.ts';
import styles from './host-manager.module.css';

const TITLE = 'The saved hosts are damaged';

/** Offers to recover a corrupt hosts.json. The dialog opens by itself, and can be postponed. */
export function RecoveryPrompt({ message, copyTime }: NonNullable<HostList['damage']>) {
  const [open, setOpen] = useState(true);
  const count = useHosts(({ hosts }) => hosts.filter(({ kind }) => kind === 'saved').length);
  const close = () => setOpen(false);
  const hasCopy = copyTime !== undefined;
  const actions = (
    <>
      <Button autoFocus={!hasCopy} onPress={close}>
        Not now
      </Button>
      <Button
        autoFocus={hasCopy}
        variant={hasCopy ? 'primary' : 'danger'}
        onPress={() => core.call('hosts.recover').catch(toastError)}
      >
        {hasCopy ? 'Restore the last good copy' : 'Start with no saved hosts'}
      </Button>
    </>
  );
  return (
    <>
      <Button variant="quiet" icon={TriangleAlert} className={styles.problems} onPress={() => setOpen(true)}>
        Saved hosts are damaged
      </Button>
      {open && (
        <Dialog title={TITLE} icon={History} size="medium" onClose={close} actions={actions}>
          <p>{escapeForDisplay(message)}</p>
          <p>
            {hasCopy
              ? `The last good copy has ${formatCount(count, 'host')} (saved: ${formatDate(copyTime)}). The sidebar shows them, and they connect as usual.`
              : 'There is no good copy of it.'}{' '}
            No change can be saved until you choose here, or mend hosts.json.
          </p>
        </Dialog>
      )}
    </>
  );
}
