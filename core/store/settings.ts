import { readdirSync } from 'node:fs';
import type { Machine } from '../system/machine.ts';
import { systemCode } from '../wire/errors.ts';
import { dataFolder } from './data-folder.ts';
import { JsonStore } from './json-store.ts';
import { type AppSettings, settingsFile } from './settings-format.ts';

export function settingsStore(machine: Machine): JsonStore<AppSettings> {
  const schema = async () => settingsFile;
  return new JsonStore(
    { file: 'settings.json', description: 'settings', version: 1, empty: () => ({}), schema },
    machine,
  );
}

/** Defaults that have changed since the first release. An existing data folder keeps the earlier ones. */
export const NEW_INSTALL_SETTINGS: AppSettings = { keepTimes: true };

/** What Electron may write to the data folder before the core starts. */
const WINDOW_FILES = /^\.?window($|\.json)/;

/** Whether nothing has been stored yet. It is synchronous, so that it can run before anything else at start-up writes. */
export function isNewInstall(machine: Machine): boolean {
  try {
    return readdirSync(dataFolder(machine)).every((name) => WINDOW_FILES.test(name));
  } catch (error) {
    return systemCode(error) === 'ENOENT';
  }
}
