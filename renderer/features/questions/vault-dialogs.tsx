import { Vault } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Spinner } from '../../platform/ui/feedback/states.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { useNewPassword } from '../vault/password-fields.ts';
import { LocalSecret } from './local-secret.tsx';
import styles from './questions.module.css';
import type { QuestionProps } from './questions.ts';

function Progress({ text }: { text: string | false }) {
  return (
    <span role="status" className={styles.progress}>
      {text && <Spinner />}
      {text}
    </span>
  );
}

export function MasterPassword({ question: { asker, retry }, answer, checking }: QuestionProps<'masterPassword'>) {
  const [password, setPassword] = useState('');
  const decline = () => answer(undefined);
  const actions = (
    <>
      <Progress text={checking && 'Unlocking…'} />
      <Button onPress={decline} isDisabled={checking}>
        {asker ? 'Log in without it' : 'Cancel'}
      </Button>
      <Button variant="primary" type="submit" isPending={checking}>
        Unlock
      </Button>
    </>
  );
  return (
    <Dialog
      title="Unlock the vault"
      subtitle={asker && `It holds a secret for logging in to ${escapeForDisplay(asker.name)}`}
      icon={Vault}
      actions={actions}
      onSubmit={() => answer(password)}
      onClose={decline}
    >
      <LocalSecret>
        <TextField
          autoFocus
          type="password"
          label="Master password"
          error={retry && password === '' ? 'That is not the master password. Try again.' : undefined}
          value={password}
          onChange={setPassword}
        />
      </LocalSecret>
    </Dialog>
  );
}

export function NewMasterPassword({ question: { asker }, answer, checking }: QuestionProps<'newMasterPassword'>) {
  const { text: password, fields, ready } = useNewPassword('Master password', true);
  const decline = () => answer(undefined);
  const actions = (
    <>
      <Progress text={checking && 'Creating the vault…'} />
      <Button onPress={decline} isDisabled={checking}>
        {asker ? 'Do not save' : 'Cancel'}
      </Button>
      <Button variant="primary" type="submit" isDisabled={!ready} isPending={checking}>
        Create the vault
      </Button>
    </>
  );
  return (
    <Dialog
      title="Choose a master password"
      subtitle={asker && `The login to ${escapeForDisplay(asker.name)} worked`}
      icon={Vault}
      size="medium"
      actions={actions}
      onSubmit={() => ready && answer(password)}
      onClose={decline}
    >
      <p>
        There is no system keychain to use here, so saved secrets are encrypted under a password of your own. If you
        forget it, they cannot be recovered.
      </p>
      <LocalSecret>{fields}</LocalSecret>
    </Dialog>
  );
}
