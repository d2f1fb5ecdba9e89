import { randomUUID } from 'node:crypto';
import type { Destination } from '../openssh/destination.ts';
import type { Machine } from '../system/machine.ts';
import type { HostGroup, HostsFile, SavedHost } from './formats.ts';
import {
  checkGroupIsNew,
  checkNamesAreFree,
  groupAt,
  type HostLists,
  renameGroup,
  withAllGroups,
} from './host-edits.ts';
import { checkedName, checkedPath, groupKey } from './host-names.ts';
import { inheritAll } from './inheritance.ts';
import { type Damage, JsonStore } from './json-store.ts';
import { preservingJumpTargets } from './proxy-jump.ts';
import { checkStorable } from './target.ts';

/**
 * A draft without an id is a new host. An absent field is left unchanged, and a field set to `undefined` is cleared.
 */
interface HostDraft extends Partial<Omit<SavedHost, 'destination'>> {
  name: string;
  destination: Destination;
}

export class SavedHosts {
  readonly #store: JsonStore<HostsFile>;

  constructor(machine: Machine) {
    const schema = async () => (await import('./formats.ts')).hostsFile;
    const format = { file: 'hosts.json', description: 'saved hosts', version: 1, schema, manualRecovery: true };
    this.#store = new JsonStore<HostsFile>({ ...format, empty: () => ({ hosts: [] }) }, machine);
  }

  /** The hosts and groups as stored, without inherited defaults. */
  async read(): Promise<HostLists> {
    return withAllGroups(await this.#store.read());
  }

  async peek(): Promise<HostLists | undefined> {
    const file = await this.#store.peek();
    return file && withAllGroups(file);
  }

  /** The hosts with their groups' defaults applied. */
  async list(): Promise<SavedHost[]> {
    return inheritAll(await this.read());
  }

  /**
   * Calls `listener` with the result of `read`, now and after each change by any process. Returns an unsubscribe
   * function.
   */
  watch(listener: (lists: HostLists, damage?: Damage) => void): () => void {
    return this.#store.watch((file, damage) => listener(withAllGroups(file), damage));
  }

  /** Makes changes such as those of host-edits.ts in one write. If `edit` throws, nothing is saved. */
  change<Result>(edit: (lists: HostLists) => Result): Promise<Result> {
    return this.#store.update((file) => {
      const result = preservingJumpTargets(file, () => edit(withAllGroups(file)));
      withAllGroups(file);
      return result;
    });
  }

  /** Adds a host or changes the one with that id. */
  async save(draft: HostDraft): Promise<SavedHost> {
    return (await this.saveMany([draft]))[0] as SavedHost;
  }

  /**
   * Saves all of the drafts or none. If `drafts` is a function, it receives the current lists. Of `groups`, only those
   * that do not exist yet are added.
   */
  saveMany(
    drafts: readonly HostDraft[] | ((lists: HostLists) => readonly HostDraft[]),
    groups: readonly HostGroup[] = [],
  ): Promise<SavedHost[]> {
    return this.change((lists) => {
      const given = typeof drafts === 'function' ? drafts(lists) : drafts;
      const paths = new Set(lists.groups.map(({ path }) => groupKey(path)));
      for (const group of groups.map(checkedGroup)) {
        if (!paths.has(groupKey(group.path))) lists.groups.push(group);
        paths.add(groupKey(group.path));
      }
      const { hosts } = lists;
      const indexes = new Map(hosts.map(({ id }, index) => [id, index]));
      const saved = given.map(({ id = randomUUID(), ...draft }) => {
        const index = indexes.get(id) ?? hosts.length;
        indexes.set(id, index);
        hosts[index] = checkedHost(id, draft, hosts[index]);
        return hosts[index];
      });
      checkNamesAreFree(lists, saved);
      return saved;
    });
  }

  /** Adds a group, or updates the one at `from`. If its path changes, its hosts and subgroups move with it. */
  saveGroup(draft: HostGroup, from?: readonly string[]): Promise<void> {
    return this.change((lists) => {
      const group = checkedGroup(draft);
      if (from) {
        const old = groupAt(lists, from);
        renameGroup(lists, from, group.path);
        Object.assign(old, group);
      } else {
        checkGroupIsNew(lists, group.path);
        lists.groups.push(group);
      }
    });
  }

  /** Replaces a damaged file, as reported by `watch`, with its last good backup. */
  recover(): Promise<void> {
    return this.#store.recover();
  }
}

function checkedHost(id: string, draft: HostDraft, old: SavedHost | undefined): SavedHost {
  checkStorable(draft.destination);
  const { host, user, port, options, configFile } = structuredClone(draft.destination);
  const destination = { ...old?.destination, host, user, port, options, configFile };
  const group = checkedPath(draft.group ?? old?.group ?? []);
  return { id, ...old, ...draft, name: checkedName(draft.name), group, destination };
}

function checkedGroup(group: HostGroup): HostGroup {
  checkStorable({ host: 'any', user: group.user, port: group.port, options: group.options ?? [] });
  return { ...structuredClone(group), path: checkedPath(group.path) };
}
