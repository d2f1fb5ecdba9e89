import * as z from 'zod';
import type { Machine } from '../system/machine.ts';
import { JsonStore } from './json-store.ts';
import { layoutFile, type StoredLayout } from './layout-format.ts';
import { migrateTab, tabVersion1 } from './tab-migration.ts';

/** A file that is not valid as version 1 is returned as it is, and is then reported as damaged. */
function migrate(data: object): object {
  const { data: old } = z.object({ tabs: z.array(tabVersion1) }).safeParse(data);
  return old ? { ...data, tabs: old.tabs.map(migrateTab) } : data;
}

export function layoutStore(machine: Machine): JsonStore<StoredLayout> {
  const format = { file: 'layout.json', description: 'tabs', version: 2, schema: async () => layoutFile, migrate };
  return new JsonStore<StoredLayout>({ ...format, empty: () => ({ tabs: [] }) }, machine);
}
