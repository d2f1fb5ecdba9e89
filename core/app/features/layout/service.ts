import { layoutStore } from '../../../store/layout.ts';
import type { StoredLayout } from '../../../store/layout-format.ts';

import { parseTarget } from '../../../store/parse-target.ts';
import { checkStorable, destinationOf } from '../../../store/target.ts';
import { Mutex } from '../../../system/async.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { layoutContract } from './contract.ts';

/** The id of an unsaved host includes its options, and so may contain a proxy's password. */
function isStorable(tab: StoredLayout['tabs'][number]): boolean {
  try {
    for (const { host } of tab.kind === 'panes' ? tab.panes : []) {
      const target = parseTarget(host);
      if (target.kind !== 'local' && target.kind !== 'saved') checkStorable(destinationOf(target));
    }
    return true;
  } catch {
    return false;
  }
}

export function layoutService({ machine }: Context) {
  const store = layoutStore(machine);
  const mutex = new Mutex();
  let latest: StoredLayout | undefined;

  return service(
    layoutContract,
    {
      read: () => mutex.runExclusive(() => store.read()),
      save(layout) {
        latest = layout;
        const change = { tabs: layout.tabs.filter(isStorable), activeId: layout.activeId };
        return mutex.runExclusive(async () => {
          if (latest === layout) await store.update((stored) => void Object.assign(stored, change));
        });
      },
    },
    () => mutex.runExclusive(async () => {}),
  );
}
