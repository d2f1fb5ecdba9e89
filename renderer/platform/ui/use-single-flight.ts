import { useRef } from 'react';

/**
 * Returns a way to run an action that does nothing while the promise of an earlier action with the same `name` is
 * pending. A handler only has to return its promise to be protected.
 */
export function useSingleFlight(): (action: () => unknown, name?: string) => void {
  const pending = useRef(new Set<string>());
  return (action, name = '') => {
    if (pending.current.has(name)) return;
    const result = action();
    if (!(result instanceof Promise)) return;
    pending.current.add(name);
    void result.finally(() => pending.current.delete(name));
  };
}
