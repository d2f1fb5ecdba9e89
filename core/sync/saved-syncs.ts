import * as z from 'zod';
import { JsonStore } from '../store/json-store.ts';
import type { Machine } from '../system/machine.ts';
import type { SavedSync } from './sync-types.ts';

const flag = z.boolean().optional();
const place = z.object({ hostId: z.string().optional(), folder: z.string() });

export const storedRules = z.object({
  twoWay: flag,
  delete: flag,
  checksum: flag,
  exclude: z.array(z.string()).optional(),
});

/** Names are unique. */
export function savedSyncs(machine: Machine): JsonStore<{ syncs: SavedSync[] }> {
  const sync = z.object({ name: z.string(), source: place, target: place, rules: storedRules });
  const schema = async () => z.object({ syncs: z.array(sync) });
  const format = { file: 'syncs.json', description: 'saved syncs', version: 1, empty: () => ({ syncs: [] }), schema };
  return new JsonStore<{ syncs: SavedSync[] }>(format, machine);
}
