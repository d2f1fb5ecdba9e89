import type { Machine } from '../system/machine.ts';
import { JsonStore } from './json-store.ts';

/** More than the start screen shows, since some will have been deleted. */
const MAX_RECENT = 20;

/**
 * The most recently opened hosts. They have their own file so that opening a host does not rotate the backups of
 * hosts.json.
 */
export class RecentHosts {
  readonly #store: JsonStore<{ hosts: string[] }>;

  constructor(machine: Machine) {
    const schema = async () => (await import('./formats.ts')).recentFile;
    const format = { file: 'recent-hosts.json', description: 'recent hosts', version: 1, schema };
    this.#store = new JsonStore<{ hosts: string[] }>({ ...format, empty: () => ({ hosts: [] }) }, machine);
  }

  /**
   * Calls `listener` with the host ids, most recent first, now and after each change. Returns an unsubscribe function.
   */
  watch(listener: (hostIds: string[]) => void): () => void {
    return this.#store.watch(({ hosts }) => listener(hosts));
  }

  async peek(): Promise<string[] | undefined> {
    return (await this.#store.peek())?.hosts;
  }

  add(hostId: string): Promise<void> {
    return this.#change((hosts) => [...new Set([hostId, ...hosts])].slice(0, MAX_RECENT));
  }

  /** Removes the host from the list, or replaces it with `by` if that is given. */
  replace(hostId: string, by?: string): Promise<void> {
    return this.#change((hosts) => [...new Set(hosts.flatMap((id) => (id === hostId ? (by ?? []) : id)))]);
  }

  #change(change: (hosts: string[]) => string[]): Promise<void> {
    return this.#store.update((file) => {
      file.hosts = change(file.hosts);
    });
  }
}
