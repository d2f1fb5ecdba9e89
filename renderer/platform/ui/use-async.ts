import { useEffect, useState } from 'react';
import { messageOf } from './format.ts';

interface Answer<Value> {
  value?: Value;
  failure?: string;
  again(): void;
}

/** What `ask` resolves to, or why it failed; neither while it is under way. Memoise `ask`. */
export function useAnswer<Value>(ask: (signal: AbortSignal) => Promise<Value>): Answer<Value> {
  const [round, setRound] = useState(0);
  const [state, setState] = useState<{ of?: typeof ask; round?: number; value?: Value; failure?: string }>({});
  useEffect(() => {
    const asking = new AbortController();
    const { signal } = asking;
    ask(signal).then(
      (value) => signal.aborted || setState({ of: ask, round, value }),
      (error) => signal.aborted || setState({ of: ask, round, failure: messageOf(error) }),
    );
    return () => asking.abort();
  }, [ask, round]);
  return { ...(state.of === ask && state.round === round && state), again: () => setRound(round + 1) };
}
