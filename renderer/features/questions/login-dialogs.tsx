import { CircleQuestionMark, KeyRound, LockKeyhole, type LucideIcon, MessageSquareLock } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { type AppQuestions, type Asker, escapeForDisplay, escapeLinesForDisplay } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Dialog } from '../../platform/ui/dialogs/dialog.tsx';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { LocalSecret } from './local-secret.tsx';
import styles from './questions.module.css';
import { addressOf, describeAsker, type QuestionProps, useQuestions } from './questions.ts';
import { ServerText } from './server-text.tsx';

interface LoginDialogProps {
  title: string;
  icon: LucideIcon;
  asker: Asker;
  /** The server's text for this question. It is shown after its banner. */
  instruction?: string;
  action: string;
  /** The answer is being verified. */
  busy?: boolean;
  onSubmit(): void;
  onCancel(): void;
  children: ReactNode;
}

function LoginDialog({ asker, instruction = '', action, busy, onCancel, children, ...dialog }: LoginDialogProps) {
  const banner = useQuestions((state) => state.banners[addressOf(asker)]?.text ?? '');
  const said = [banner.trimEnd(), escapeLinesForDisplay(instruction).trim()].filter(Boolean).join('\n\n');
  const actions = (
    <>
      <Button onPress={onCancel} isDisabled={busy}>
        Cancel
      </Button>
      <Button variant="primary" type="submit" isPending={busy}>
        {action}
      </Button>
    </>
  );
  return (
    <Dialog {...dialog} subtitle={describeAsker(asker)} onClose={onCancel} actions={actions}>
      <ServerText from={escapeForDisplay(asker.name)} text={said} />
      {children}
    </Dialog>
  );
}

const SAVED_PASSWORD_NOTES = {
  refused: 'The saved password was refused. It stays in the vault unless a new one works.',
  'other-key': 'The saved password was not sent, because this host’s key is not the one that it was saved with.',
};

/** The state of each "save" checkbox, by secret and host. It survives a wrong answer, which recreates the dialog. */
const lastTicks = new Map<string, boolean>();

function useSaveBox(what: string, { asker, canSave, saved, retry }: AppQuestions['password']['question']) {
  const key = `${what} ${addressOf(asker)}`;
  const [save, setSave] = useState(retry && lastTicks.get(key) === true);
  useEffect(() => {
    lastTicks.set(key, save);
  }, [key, save]);
  const box = canSave && (
    <Checkbox isSelected={save} onChange={setSave}>
      {saved ? `Replace the saved ${what} if this one works` : `Save the ${what} if it works`}
    </Checkbox>
  );
  return { save: save && canSave === true, box };
}

export function Password({ question, answer }: QuestionProps<'password'>) {
  const { asker, retry, saved } = question;
  const [password, setPassword] = useState('');
  const { save, box } = useSaveBox('password', question);
  const error = retry && password === '' ? 'The server refused that password. Try again.' : undefined;
  return (
    <LoginDialog
      title={`Log in to ${escapeForDisplay(asker.name)}`}
      icon={LockKeyhole}
      asker={asker}
      action="Log in"
      onSubmit={() => answer({ text: password, save })}
      onCancel={() => answer(undefined)}
    >
      {saved && <Note tone="warning">{SAVED_PASSWORD_NOTES[saved]}</Note>}
      <TextField
        autoFocus
        type="password"
        label="Password"
        description={`It is sent to ${addressOf(asker)}.`}
        value={password}
        onChange={setPassword}
        error={error}
      />
      {box}
    </LoginDialog>
  );
}

export function NewPassword({ question: { asker, instruction }, answer }: QuestionProps<'newPassword'>) {
  const [password, setPassword] = useState('');
  const [again, setAgain] = useState('');
  const [tried, setTried] = useState(false);
  const error = tried && password !== again ? 'The two do not match.' : undefined;
  return (
    <LoginDialog
      title={`Choose a new password for ${escapeForDisplay(asker.name)}`}
      icon={LockKeyhole}
      asker={asker}
      instruction={instruction}
      action="Change password"
      onSubmit={() => (password === again ? answer(password) : setTried(true))}
      onCancel={() => answer(undefined)}
    >
      <TextField autoFocus type="password" label="New password" value={password} onChange={setPassword} />
      <TextField type="password" label="Type it again" value={again} onChange={setAgain} error={error} />
    </LoginDialog>
  );
}

export function Passphrase({ question, answer, checking }: QuestionProps<'passphrase'>) {
  const { asker, keyFile, retry, saved } = question;
  const { save, box } = useSaveBox('passphrase', question);
  const [passphrase, setPassphrase] = useState('');
  return (
    <LoginDialog
      title={`Unlock your key for ${escapeForDisplay(asker.name)}`}
      icon={KeyRound}
      asker={asker}
      action="Unlock"
      busy={checking}
      onSubmit={() => answer({ text: passphrase, save })}
      onCancel={() => answer(undefined)}
    >
      <p>
        <code>{escapeForDisplay(keyFile)}</code> is encrypted.
      </p>
      {saved && <Note tone="warning">The saved passphrase no longer opens this key.</Note>}
      <LocalSecret>
        <TextField
          autoFocus
          type="password"
          label="Passphrase"
          value={passphrase}
          onChange={setPassphrase}
          error={retry && passphrase === '' ? 'That passphrase does not open this key. Try again.' : undefined}
        />
      </LocalSecret>
      {box}
    </LoginDialog>
  );
}

export function Challenge({ question: { asker, title, instruction, fields }, answer }: QuestionProps<'challenge'>) {
  const [values, setValues] = useState(() => fields.map(() => ''));
  return (
    <LoginDialog
      title={`Log in to ${escapeForDisplay(asker.name)}`}
      icon={MessageSquareLock}
      asker={asker}
      instruction={`${title}\n${instruction}`}
      action="Continue"
      onSubmit={() => answer(values)}
      onCancel={() => answer(undefined)}
    >
      {[...fields.entries()].map(([place, { label, echo }]) => (
        <TextField
          key={place}
          autoFocus={place === 0}
          type={echo ? 'text' : 'password'}
          label={escapeLinesForDisplay(label).trim().replace(/:$/, '') || 'Answer'}
          value={values[place]}
          onChange={(value) => setValues(values.with(place, value))}
        />
      ))}
      <p className={styles.remark}>What you type here is sent to {addressOf(asker)}.</p>
    </LoginDialog>
  );
}

export function Confirm({ question: { asker, text }, answer }: QuestionProps<'confirm'>) {
  const refuse = () => answer(false);
  const actions = (
    <>
      <Button autoFocus onPress={refuse}>
        No
      </Button>
      <Button variant="primary" onPress={() => answer(true)}>
        Yes
      </Button>
    </>
  );
  return (
    <Dialog
      title={`A question about ${escapeForDisplay(asker.name)}`}
      subtitle={describeAsker(asker)}
      icon={CircleQuestionMark}
      onClose={refuse}
      actions={actions}
    >
      <p>{escapeLinesForDisplay(text)}</p>
    </Dialog>
  );
}
