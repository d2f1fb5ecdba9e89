import type { Machine } from '../system/machine.ts';
import { JsonStore } from './json-store.ts';
import { layoutFile, type StoredLayout } from './layout-format.ts';

export function layoutStore(machine: Machine): JsonStore<StoredLayout> {
  const format = { file: 'layout.json', description: 'tabs', version: 1, schema: async () => layoutFile };
  return new JsonStore<StoredLayout>({ ...format, empty: () => ({ tabs: [] }) }, machine);
}
