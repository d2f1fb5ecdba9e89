import { useRef } from 'react';

/**
 * Returns a function that runs an action, unless the promise of an earlier action with the same `name` is still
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
