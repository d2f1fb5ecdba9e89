import type { Machine } from '../system/machine.ts';
import { JsonStore } from './json-store.ts';
import { type AppSettings, settingsFile } from './settings-format.ts';

export function settingsStore(machine: Machine): JsonStore<AppSettings> {
  const schema = async () => settingsFile;
  return new JsonStore(
    { file: 'settings.json', description: 'settings', version: 1, empty: () => ({}), schema },
    machine,
  );
}
