/**
 * The hosts, settings and tabs for the window's first paint, read while the core waits for the login shell's
 * environment. With a login shell that takes 2 s, the hosts show in half the time. Reading it changes nothing on disk.
 */
import { access, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { listConfigHosts } from '../openssh/config/list-hosts.ts';
import { dataFolder, windowFolder } from '../store/data-folder.ts';
import { PreferenceStore } from '../store/host-preferences.ts';
import { asSuspended, layoutStore } from '../store/layout.ts';
import { RecentHosts } from '../store/recent-hosts.ts';
import { SavedHosts } from '../store/saved-hosts.ts';
import { settingsStore } from '../store/settings.ts';
import type { Machine } from '../system/machine.ts';
import { listHosts } from './features/hosts/host-list.ts';
import type { StartupSnapshot } from './features/launch/contract.ts';

/** This empty file exists if the login shell's environment names a different data folder from the app's own. */
const markerOf = (bare: Machine) => join(windowFolder(bare), 'data-is-elsewhere');

/** Undefined if it would show the wrong data folder, or if a file is damaged, which only its service may handle. */
export async function takeStartupSnapshot(bare: Machine, windowId: string): Promise<StartupSnapshot | undefined> {
  const [elsewhere, config, saved, preferences, recent, settings, layout] = await Promise.all([
    access(markerOf(bare)).then(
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
  const { tabs = [], activeId } = layout.windows.find(({ id }) => id === windowId) ?? {};
  return {
    hosts: listHosts({ config, saved, preferences, recent }),
    settings,
    layout: { tabs: tabs.map(asSuspended), activeId },
  };
}

/** Writes or removes the marker for the next start. If that fails, a wrong snapshot is shown only until the core starts. */
export async function recordDataFolder(bare: Machine, machine: Machine): Promise<void> {
  const marker = markerOf(bare);
  await (dataFolder(bare) === dataFolder(machine) ? rm(marker, { force: true }) : writeFile(marker, '')).catch(
    () => {},
  );
}
