import { useEffect, useState } from 'react';
import { messageOf } from './format.ts';

interface AsyncResult<Value> {
  value?: Value;
  failure?: string;
  tryAgain(): void;
}

/**
 * Runs `load`, which must be memoised, and returns its value or its error message. While it is pending, neither is set.
 */
export function useAsync<Value>(load: (signal: AbortSignal) => Promise<Value>): AsyncResult<Value> {
  const [attempt, setAttempt] = useState(0);
  const [state, setState] = useState<{ of?: typeof load; attempt?: number; value?: Value; failure?: string }>({});
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    load(signal).then(
      (value) => signal.aborted || setState({ of: load, attempt, value }),
      (error) => signal.aborted || setState({ of: load, attempt, failure: messageOf(error) }),
    );
    return () => controller.abort();
  }, [load, attempt]);
  return { ...(state.of === load && state.attempt === attempt && state), tryAgain: () => setAttempt(attempt + 1) };
}
