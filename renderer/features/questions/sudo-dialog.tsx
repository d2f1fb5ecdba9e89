import { ShieldAlert } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { describeAsker, type QuestionProps } from './questions.ts';

export function SudoPassword({ question: { asker, user, owner, retry }, answer }: QuestionProps<'sudoPassword'>) {
  const [password, setPassword] = useState('');
  const cancel = () => answer(undefined);
  const actions = (
    <>
      <Button onPress={cancel}>Cancel</Button>
      <Button variant="primary" type="submit">
        Continue as {user}
      </Button>
    </>
  );
  return (
    <Dialog
      title={`Become ${user} on ${escapeForDisplay(asker.name)}`}
      subtitle={describeAsker(asker)}
      icon={ShieldAlert}
      actions={actions}
      onSubmit={() => answer(password)}
      onClose={cancel}
    >
      <TextField
        autoFocus
        type="password"
        label={`Password of ${escapeForDisplay(owner)}, for sudo`}
        description="It is kept in memory until it has gone unused for 15 minutes."
        value={password}
        onChange={setPassword}
        error={retry && password === '' ? 'sudo refused that password. Try again.' : undefined}
      />
    </Dialog>
  );
}
