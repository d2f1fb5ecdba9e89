import type { Machine } from '../system/machine.ts';
import type { HostPreferences } from './formats.ts';
import { JsonStore } from './json-store.ts';
import { withoutOptions } from './target.ts';

/** Preferences for each host, whether it is saved, an ssh_config alias or a typed address. */
export class PreferenceStore {
  readonly #store: JsonStore<{ hosts: Record<string, HostPreferences> }>;

  constructor(machine: Machine) {
    const schema = async () => (await import('./formats.ts')).preferencesFile;
    const format = { file: 'host-preferences.json', description: 'host preferences', version: 1, schema };
    this.#store = new JsonStore({ ...format, empty: () => ({ hosts: {} }) }, machine);
  }

  async get(hostId: string): Promise<HostPreferences> {
    return (await this.read())(hostId);
  }

  /** Reads the file once, and returns a function that looks up any host in it. */
  async read(): Promise<(hostId: string) => HostPreferences> {
    const { hosts } = await this.#store.read();
    return (hostId) => find(hosts, withoutOptions(hostId));
  }

  /**
   * Calls `listener` with all preferences, keyed by host id without options, now and after each change. Returns an
   * unsubscribe function.
   */
  watch(listener: (all: Record<string, HostPreferences>) => void): () => void {
    return this.#store.watch(({ hosts }) => listener(hosts));
  }

  async peek(): Promise<Record<string, HostPreferences> | undefined> {
    return (await this.#store.peek())?.hosts;
  }

  /** Sets the preferences of many new hosts in one write. */
  addAll(all: readonly [hostId: string, preferences: HostPreferences][]): Promise<void> {
    return this.#store.update(({ hosts }) => {
      for (const [hostId, preferences] of all) hosts[hostId] = preferences;
    });
  }

  /**
   * Sets the fields in `change`; `undefined` clears a field. If `change` is a function, it receives the current values.
   */
  update(
    hostId: string,
    change: HostPreferences | ((now: HostPreferences) => HostPreferences),
  ): Promise<HostPreferences> {
    const key = withoutOptions(hostId);
    return this.#store.update(({ hosts }) => {
      const now = find(hosts, key);
      const next = { ...now, ...(typeof change === 'function' ? change(now) : change) };
      if (Object.values(next).some((value) => value !== undefined)) hosts[key] = next;
      else delete hosts[key];
      return next;
    });
  }
}

function find(hosts: Record<string, HostPreferences>, key: string): HostPreferences {
  return (Object.hasOwn(hosts, key) && hosts[key]) || {};
}
