import { CircleCheck, CircleX, X } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import {
  escapeLinesForDisplay,
  HawserError,
  type HostForm,
  type Subject,
  type TestStep,
} from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { Button, IconButton } from '../../../platform/ui/button.tsx';
import { Note, Spinner } from '../../../platform/ui/feedback/states.tsx';
import styles from './editor.module.css';
import type { Form } from './use-form.ts';

interface Test {
  values: HostForm;
  steps: TestStep[];
  outcome?: 'passed' | HawserError;
}

/** Tests the form's settings by connecting. The test is aborted when the editor closes. */
export function useConnectionTest(subject: Subject, form: Form) {
  const [test, setTest] = useState<Test>();
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  function stop() {
    running.current?.abort();
    setTest(undefined);
  }

  function start(values: HostForm = form.values) {
    stop();
    running.current = new AbortController();
    const { signal } = running.current;
    const show = (change: Partial<Test>) =>
      signal.aborted || setTest((now) => ({ values, steps: [], ...now, ...change }));
    form.fail();
    show({});
    core.call('hosts.test', { subject, form: values }, { signal, onItem: (steps) => void show({ steps }) }).then(
      () => show({ outcome: 'passed' }),
      (thrown) => {
        const error = HawserError.from(thrown);
        if (error.details?.field === undefined) return show({ outcome: error });
        stop();
        return form.fail(error);
      },
    );
  }

  // A failure stays visible while the user corrects the form. A success is hidden once the form changes.
  const outdated = test?.outcome === 'passed' && JSON.stringify(test.values) !== JSON.stringify(form.values);
  return { test: outdated ? undefined : test, start, stop };
}

function Mark({ outcome }: Pick<Test, 'outcome'>) {
  if (outcome === undefined) return <Spinner />;
  const [Icon, label] = outcome === 'passed' ? [CircleCheck, 'passed'] : [CircleX, 'failed'];
  return <Icon size={14} role="img" aria-hidden={false} aria-label={label} data-outcome={label} />;
}

interface Props {
  test: Test;
  /** The host's name, as it appears in the test's errors. */
  name: string;
  onAllow(names: readonly string[]): void;
  onClose(): void;
}

export function TestSteps({ test: { steps, outcome }, name, onAllow, onClose }: Props) {
  const section = useRef<HTMLElement>(null);
  useEffect(() => void section.current?.scrollTo({ top: section.current.scrollHeight }));
  const failure = typeof outcome === 'object' ? outcome : undefined;
  const { allow, hop } = failure?.details ?? {};
  const remedy = typeof allow === 'object' && allow.length > 0 && hop === name && (
    <Button variant="link" onPress={() => onAllow(allow)}>
      Allow and test again
    </Button>
  );
  return (
    <section ref={section} aria-label="Connection test" className={styles.test}>
      <IconButton icon={X} label="Close the test" className={styles.close} onPress={onClose} />
      <ol>
        {[...steps.entries()].map(([place, { title, lines }]) => (
          <li key={place}>
            <Mark outcome={place === steps.length - 1 ? outcome : 'passed'} />
            <div>
              {title}
              <p>{(failure && place === steps.length - 1 ? lines : lines.slice(-1)).join('\n')}</p>
            </div>
          </li>
        ))}
      </ol>
      {failure && (
        <Note tone="danger" actions={remedy}>
          {escapeLinesForDisplay(failure.message)}
        </Note>
      )}
      {outcome === 'passed' && <p role="status">The connection works, and has been closed again.</p>}
    </section>
  );
}
