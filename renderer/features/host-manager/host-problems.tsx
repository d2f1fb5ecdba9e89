import { TriangleAlert } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { formatCount } from '../../platform/ui/format.ts';
import { useHosts } from '../hosts/hosts.ts';
import styles from './host-manager.module.css';
import { RecoveryPrompt } from './recovery-prompt.tsx';

/** Reports errors in ssh_config and in the stored files. */
export function HostProblems() {
  const { damage, problems, notices } = useHosts();
  return (
    <>
      {damage && <RecoveryPrompt {...damage} />}
      <ProblemList problems={problems} about="your hosts" />
      <ProblemList problems={notices} about="stored data" />
    </>
  );
}

function ProblemList({ problems, about }: { problems: string[]; about: string }) {
  const [open, setOpen] = useState(false);
  if (problems.length === 0) return null;
  const title = `${formatCount(problems.length, 'problem')} with ${about}`;
  const close = () => setOpen(false);
  return (
    <>
      <Button variant="quiet" icon={TriangleAlert} className={styles.problems} onPress={() => setOpen(true)}>
        {title}
      </Button>
      {open && (
        <Dialog
          title={title}
          icon={TriangleAlert}
          tone="warning"
          size="medium"
          onClose={close}
          actions={
            <Button autoFocus onPress={close}>
              Close
            </Button>
          }
        >
          {[...new Set(problems)].map((problem) => (
            <Note key={problem} tone="warning">
              {escapeForDisplay(problem)}
            </Note>
          ))}
        </Dialog>
      )}
    </>
  );
}
