/**
 * What the window's first picture shows, read while the core waits for the login shell's environment.
 * Taking it changes nothing, and the services' own answers replace it.
 */
import { access, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { listConfigHosts } from '../openssh/config/list-hosts.ts';
import { dataFolder, windowFolder } from '../store/data-folder.ts';
import { PreferenceStore } from '../store/host-preferences.ts';
import { layoutStore } from '../store/layout.ts';
import { RecentHosts } from '../store/recent-hosts.ts';
import { SavedHosts } from '../store/saved-hosts.ts';
import { settingsStore } from '../store/settings.ts';
import type { Machine } from '../system/machine.ts';
import { listHosts } from './features/hosts/host-list.ts';
import type { FirstLook } from './features/launch/contract.ts';

/** An empty file, there while the login shell names another data folder than the one that the app starts with. */
const markOf = (bare: Machine) => join(windowFolder(bare), 'data-is-elsewhere');

/** Nothing if it would be of the wrong folder, or if a file needs the repair or the notice that its service gives. */
export async function takeFirstLook(bare: Machine): Promise<FirstLook | undefined> {
  const [elsewhere, config, saved, preferences, recent, settings, layout] = await Promise.all([
    access(markOf(bare)).then(
      () => true,
      () => false,
    ),
    listConfigHosts(bare),
    new SavedHosts(bare).peek(),
    new PreferenceStore(bare).peek(),
    new RecentHosts(bare).peek(),
    settingsStore(bare).peek(),
    layoutStore(bare).peek(),
  ]);
  if (elsewhere || !saved || !preferences || !recent || !settings || !layout) return undefined;
  return { hosts: listHosts({ config, saved, preferences, recent }), settings, layout };
}

/** For the next start. Failing costs no more than a first picture that is then replaced. */
export async function noteWhereDataIs(bare: Machine, machine: Machine): Promise<void> {
  const mark = markOf(bare);
  await (dataFolder(bare) === dataFolder(machine) ? rm(mark, { force: true }) : writeFile(mark, '')).catch(() => {});
}
