import type { StoredTab } from '../../core/app/contract.ts';

/** A tab with one terminal, on `host` or on this computer. */
export function terminalTab(host?: string): StoredTab {
  const id = crypto.randomUUID();
  return {
    kind: 'panes',
    id: crypto.randomUUID(),
    splits: { id },
    panes: [{ id, kind: 'terminal', ...(host && { host }) }],
    focusId: id,
  };
}
