import { MessageCircleQuestionMark } from 'lucide-react';
import { core } from '../../platform/bridge/core.ts';
import { Button, Tooltip } from '../../platform/ui/button.tsx';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import styles from './elsewhere-button.module.css';
import { useQuestions } from './questions.ts';

/** Shows that a question waits in another window, since a login in this one may depend on its answer. */
export function ElsewhereButton() {
  const id = useQuestions(({ elsewhere }) => elsewhere);
  if (id === undefined) return null;
  return (
    <Tooltip label="Answer it in this window">
      <Button
        icon={MessageCircleQuestionMark}
        className={styles.button}
        onPress={() => core.call('questions.moveHere', { id }).catch(toastError)}
      >
        Question in another window
      </Button>
    </Tooltip>
  );
}
