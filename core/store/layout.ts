import * as z from 'zod';
import type { Machine } from '../system/machine.ts';
import { JsonStore } from './json-store.ts';
import { layoutFile, type StoredLayout } from './layout-format.ts';
import { parseTarget } from './parse-target.ts';
import type { StoredTab } from './tab-format.ts';
import { migrateTab, tabVersion1 } from './tab-migration.ts';
import { checkStorable, destinationOf } from './target.ts';
import { FIRST_WINDOW_ID } from './window-id.ts';

const version1 = z.looseObject({ tabs: z.array(tabVersion1), activeId: z.string().optional() });

/** Version 1 had one window. A file that is not valid as such is returned as it is, and is then reported as damaged. */
function migrate(data: object): object {
  const { data: old } = version1.safeParse(data);
  if (!old) return data;
  const { tabs, activeId, ...unknown } = old;
  return { ...unknown, windows: [{ id: FIRST_WINDOW_ID, tabs: tabs.map(migrateTab), activeId }] };
}

export function layoutStore(machine: Machine): JsonStore<StoredLayout> {
  const format = { file: 'layout.json', description: 'tabs', version: 2, schema: async () => layoutFile, migrate };
  return new JsonStore<StoredLayout>({ ...format, empty: () => ({ windows: [] }) }, machine);
}

/** The id of an unsaved host includes its options, and so may contain a proxy's password. */
export function isStorable(tab: StoredTab): boolean {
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

/** A stored tab as it comes back after a restart: no pane has started, and none connects until the user asks. */
export function asSuspended(tab: StoredTab): StoredTab {
  if (tab.kind !== 'panes') return tab;
  const panes = tab.panes.map((pane) => ({ ...pane, started: undefined }));
  return { ...tab, panes, suspended: panes.some(({ host }) => host !== undefined) };
}
