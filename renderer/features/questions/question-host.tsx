import type { ComponentType } from 'react';
import type { AppQuestions } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { ExternalUrlDialog } from './external-url-dialog.tsx';
import { ChangedHostKey, UnknownHostKey } from './host-key-dialogs.tsx';
import { Challenge, Confirm, NewPassword, Passphrase, Password } from './login-dialogs.tsx';
import { type QuestionProps, useQuestions } from './questions.ts';
import { SudoPassword } from './sudo-dialog.tsx';
import { MasterPassword, NewMasterPassword } from './vault-dialogs.tsx';

const DIALOGS: { [Kind in keyof AppQuestions]: ComponentType<QuestionProps<Kind>> } = {
  unknownHostKey: UnknownHostKey,
  changedHostKey: ChangedHostKey,
  password: Password,
  newPassword: NewPassword,
  passphrase: Passphrase,
  masterPassword: MasterPassword,
  newMasterPassword: NewMasterPassword,
  challenge: Challenge,
  confirm: Confirm,
  sudoPassword: SudoPassword,
  externalUrl: ExternalUrlDialog,
};

export function QuestionHost() {
  const open = useQuestions((state) => state.open ?? state.checking);
  const checking = useQuestions((state) => state.checking !== undefined);
  if (!open) return null;
  const Shown = DIALOGS[open.kind] as ComponentType<QuestionProps<keyof AppQuestions>>;
  const answer = (answer: unknown) => core.call('questions.answer', { id: open.id, answer }).catch(toastError);
  return <Shown key={open.id} question={open.question} answer={answer} checking={checking} />;
}
