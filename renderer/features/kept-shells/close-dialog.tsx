import { SquareTerminal } from 'lucide-react';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { type BusyShell, useCloseQuestion } from './closing.ts';

const describe = ({ host, shell }: BusyShell) => `${shell.program ?? 'A job'} is still running on ${host}.`;

export function CloseDialog() {
  const { open } = useCloseQuestion();
  if (!open) return null;
  const { title, busy, answer } = open;
  const several = busy.length > 1;
  const actions = (
    <>
      <Button onPress={() => answer(undefined)}>Cancel</Button>
      <Button onPress={() => answer('end')}>{several ? `End ${busy.length} shells` : 'End shell'}</Button>
      <Button variant="primary" autoFocus onPress={() => answer('leave')}>
        Leave running
      </Button>
    </>
  );
  return (
    <Dialog title={title} icon={SquareTerminal} onClose={() => answer(undefined)} actions={actions}>
      <p>{[...new Set(busy.map(describe))].join(' ')}</p>
      <p>A shell that you leave running stays in its host’s list of kept shells. Ending it stops most programs.</p>
    </Dialog>
  );
}
