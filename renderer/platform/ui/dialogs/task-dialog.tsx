import type { LucideIcon } from 'lucide-react';
import { type ReactNode, useCallback, useEffect, useRef, useState } from 'react';
import { hasCode } from '../../../../core/app/contract.ts';
import { Button } from '../button.tsx';
import { Spinner } from '../feedback/states.tsx';
import { messageOf } from '../format.ts';
import { FieldChangeContext } from '../forms/fields.tsx';
import { Dialog } from './dialog.tsx';
import styles from './task-dialog.module.css';

interface Props {
  title: string;
  subtitle?: string;
  icon: LucideIcon;
  size?: 'narrow' | 'medium' | 'wide';
  /** The main button's label. */
  action: string;
  ready: boolean;
  /** Shown while `run` is under way. */
  progress: string;
  /** The dialog closes if this succeeds, or shows the error until a field changes. Closing it aborts `signal`. */
  run(signal: AbortSignal): Promise<unknown>;
  /** Adds a Back button. */
  onBack?(): void;
  onClose(): void;
  children: ReactNode;
}

/** A form whose submission takes a while and may fail. */
export function TaskDialog({ action, ready, progress, run, onBack, children, ...dialog }: Props) {
  const [state, setState] = useState<{ busy?: boolean; error?: string }>({});
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);
  const forgetError = useCallback(() => setState((now) => (now.error ? {} : now)), []);

  async function submit() {
    if (!ready || state.busy) return;
    running.current = new AbortController();
    setState({ busy: true });
    try {
      await run(running.current.signal);
      dialog.onClose();
    } catch (error) {
      const message = hasCode(error, 'wrong-passphrase') ? 'That passphrase is wrong. Try again.' : messageOf(error);
      setState(hasCode(error, 'cancelled') ? {} : { error: message });
    }
  }

  const actions = (
    <>
      {onBack && <Button onPress={onBack}>Back</Button>}
      <span role="status" className={styles.progress}>
        {state.busy && <Spinner />}
        {state.busy && progress}
      </span>
      <Button onPress={dialog.onClose}>Cancel</Button>
      <Button type="submit" variant="primary" isDisabled={!ready} isPending={state.busy}>
        {action}
      </Button>
    </>
  );
  return (
    <Dialog {...dialog} actions={actions} error={state.error} onSubmit={submit}>
      <FieldChangeContext value={forgetError}>{children}</FieldChangeContext>
    </Dialog>
  );
}
