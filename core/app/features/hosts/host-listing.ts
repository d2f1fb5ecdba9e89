import { type ConfigListing, watchConfig } from '../../../openssh/config/list-hosts.ts';
import type { HostPreferences } from '../../../store/formats.ts';
import type { HostLists } from '../../../store/host-edits.ts';
import type { PreferenceStore } from '../../../store/host-preferences.ts';
import { type Damage, storeNotices } from '../../../store/json-store.ts';
import type { RecentHosts } from '../../../store/recent-hosts.ts';
import type { SavedHosts } from '../../../store/saved-hosts.ts';
import { deferred, Emitter } from '../../../system/async.ts';
import type { Machine } from '../../../system/machine.ts';
import type { HostList, HostSummary } from './contract.ts';
import { idOfAlias, listHosts } from './host-list.ts';

/** How many typed hosts the sidebar keeps. The oldest is dropped first; the user can save a host to keep it. */
const MAX_QUICK_HOSTS = 50;

interface Stores {
  saved: SavedHosts;
  preferences: PreferenceStore;
  recent: RecentHosts;
}

/** The list of hosts, updated when its files change. */
export class HostListing {
  readonly changed = new Emitter<void>();
  /** The saved hosts or ssh_config have changed. */
  readonly edited = new Emitter<void>();
  readonly close: () => void;
  readonly #quick = new Set<string>();
  readonly #notices = new Set<string>();
  readonly #practice: HostSummary[] = [];
  #saved: HostLists | undefined;
  #damage: Damage | undefined;
  #recent: string[] = [];
  #config: ConfigListing | undefined;
  #preferences: Record<string, HostPreferences> = {};

  constructor(machine: Machine, { saved, preferences, recent }: Stores) {
    const thenNotify =
      <Value>(note: (value: Value) => unknown) =>
      (value: Value) => {
        note(value);
        this.changed.emit();
      };
    const stops = [
      storeNotices.on(thenNotify((text) => this.#notices.add(text))),
      saved.watch((lists, damage) => {
        this.#saved = lists;
        this.#damage = damage;
        this.changed.emit();
        this.edited.emit();
      }),
      recent.watch(thenNotify((hostIds) => (this.#recent = hostIds))),
      preferences.watch(thenNotify((all) => (this.#preferences = all))),
      watchConfig(
        machine,
        thenNotify((listing) => {
          this.#config = listing;
          this.edited.emit();
        }),
      ),
    ];
    this.close = () => {
      for (const stop of stops) stop();
    };
  }

  /** Resolves once the list has been loaded and its watchers have been notified. */
  async whenListed(): Promise<void> {
    if (this.#config && (this.#saved || this.#notices.size > 0)) return;
    const next = deferred<void>();
    const stop = this.changed.on(next.resolve);
    await next.promise.finally(stop);
    return this.whenListed();
  }

  /** Lists an unsaved host that is in use. */
  addQuick(hostId: string): void {
    if (this.#quick.has(hostId) || this.#config?.hosts.some((host) => idOfAlias(host) === hostId)) return;
    this.#quick.add(hostId);
    for (const oldest of [...this.#quick].slice(0, -MAX_QUICK_HOSTS)) this.#quick.delete(oldest);
    this.changed.emit();
  }

  addPractice(host: HostSummary): void {
    this.#practice.push(host);
    this.changed.emit();
  }

  removeQuick(hostId: string): void {
    if (this.#quick.delete(hostId)) this.changed.emit();
  }

  /**
   * Undefined until the files have been read. Before that, an alias would look like a typed host, and the list would
   * look empty.
   */
  list(): HostList | undefined {
    const config = this.#config;
    if (!config || (!this.#saved && this.#notices.size === 0)) return undefined;
    return {
      ...listHosts({
        saved: this.#saved ?? { hosts: [], groups: [] },
        config,
        preferences: this.#preferences,
        recent: this.#recent,
        quick: [...this.#quick],
        practice: this.#practice,
      }),
      problems: [...new Set([...config.problems, ...config.hosts.flatMap(({ problem }) => problem ?? [])])],
      notices: [...this.#notices],
      damage: this.#damage && { message: this.#damage.message, copyTime: this.#damage.copy?.time },
    };
  }
}
