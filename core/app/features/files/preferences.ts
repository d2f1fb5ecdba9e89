import type { HostPreferences } from '../../../store/formats.ts';
import { settingsStore } from '../../../store/settings.ts';
import { formatTarget, type HostTarget, type Target } from '../../../store/target.ts';
import type { Context } from '../../context.ts';
import type { SitePreferences } from './contract.ts';
import { nameCodec } from './name-codec.ts';

/** Browsing preferences. A host's are stored with its other preferences, and this computer's in the settings. */
export function filePreferences({ machine, hosts }: Pick<Context, 'machine' | 'hosts'>) {
  const settings = settingsStore(machine);

  return {
    async read(target: Target): Promise<SitePreferences> {
      const stored: HostPreferences = await (target.kind !== 'local' ? hosts.preferencesOf(target) : settings.read());
      const names = await nameCodec(stored.charset);
      const favourites = (stored.favouriteFolders ?? []).map((path) => ({ path, text: names.decode(path) }));
      return { charset: stored.charset, favourites };
    },

    async setFavourite(target: Target, path: string, favourite: boolean): Promise<void> {
      const changed = ({ favouriteFolders = [] }: Pick<HostPreferences, 'favouriteFolders'>) => ({
        favouriteFolders: [...favouriteFolders.filter((other) => other !== path), ...(favourite ? [path] : [])],
      });
      await (target.kind !== 'local'
        ? hosts.preferences.update(formatTarget(target), changed)
        : settings.update((now) => Object.assign(now, changed(now))));
    },

    async setCharset(target: HostTarget, charset: string | undefined): Promise<void> {
      // Throws if the charset is unknown.
      await nameCodec(charset);
      await hosts.preferences.update(formatTarget(target), { charset });
    },
  };
}
