/** Edits to the saved hosts and groups. Each one changes the lists in place, and runs inside `SavedHosts.change`. */
import { HawserError } from '../wire/errors.ts';
import type { HostGroup, HostsFile, SavedHost } from './formats.ts';
import { checkedPath, freeName, fullName, groupKey, isInGroup } from './host-names.ts';

export type HostLists = Required<HostsFile>;

/** The removed hosts and groups with their former indexes, so that the removal can be undone. */
export interface Removal {
  hosts: [index: number, host: SavedHost][];
  groups: [index: number, group: HostGroup][];
}

/** Adds an entry for each group that so far exists only in the path of a host or of another group. */
export function withAllGroups(file: HostsFile): HostLists {
  const groups = file.groups ?? [];
  const listed = new Set(groups.map(({ path }) => groupKey(path)));
  for (const inner of [...groups.map(({ path }) => path), ...file.hosts.map(({ group }) => group)]) {
    for (let depth = 1; depth <= inner.length; depth++) {
      const path = inner.slice(0, depth);
      if (!listed.has(groupKey(path))) groups.push({ path });
      listed.add(groupKey(path));
    }
  }
  return Object.assign(file, { groups });
}

export function hostWithId({ hosts }: HostLists, id: string): SavedHost {
  const host = hosts.find((one) => one.id === id);
  if (!host) throw new HawserError('not-found', 'That host is no longer among the saved hosts.');
  return host;
}

export function groupAt({ groups }: HostLists, path: readonly string[]): HostGroup {
  const group = groups.find((one) => groupKey(one.path) === groupKey(path));
  if (!group) throw new HawserError('not-found', `The group ${path.join('/')} is no longer there.`);
  return group;
}

function nameTakenError(what: string, name: string): HawserError {
  return new HawserError('already-exists', `There is already a ${what} named ${name}. Choose another name.`);
}

export function checkNamesAreFree({ hosts }: HostLists, changed: readonly SavedHost[]): void {
  const counts = new Map<string, number>();
  for (const name of hosts.map(fullName)) counts.set(name, (counts.get(name) ?? 0) + 1);
  const duplicate = changed.map(fullName).find((name) => (counts.get(name) ?? 0) > 1);
  if (duplicate !== undefined) throw nameTakenError('saved host', duplicate);
}

function moveBefore<Item>(list: Item[], item: Item, next: Item | undefined): void {
  if (item === next) return;
  list.splice(list.indexOf(item), 1);
  list.splice(next ? list.indexOf(next) : list.length, 0, item);
}

/** Moves hosts into `group`, in the given order, ahead of the host whose id is `before`, or else to the end. */
export function moveHosts(lists: HostLists, ids: readonly string[], group: readonly string[], before?: string): void {
  const byId = new Map(lists.hosts.map((host) => [host.id, host]));
  const moved = new Set(ids.map((id) => byId.get(id) ?? hostWithId(lists, id)));
  for (const host of moved) host.group = checkedPath(group);
  checkNamesAreFree(lists, [...moved]);
  const index = before === undefined ? lists.hosts.length : lists.hosts.indexOf(hostWithId(lists, before));
  const stays = (host: SavedHost) => !moved.has(host);
  lists.hosts = [...lists.hosts.slice(0, index).filter(stays), ...moved, ...lists.hosts.slice(index).filter(stays)];
}

export function checkGroupIsNew({ groups }: HostLists, path: readonly string[]): void {
  if (groups.some((group) => groupKey(group.path) === groupKey(path))) throw nameTakenError('group', path.join('/'));
}

/** Renames a group or gives it another parent. Its hosts and subgroups move with it. */
export function renameGroup(lists: HostLists, from: readonly string[], to: readonly string[]): void {
  if (groupKey(from) === groupKey(to)) return;
  if (isInGroup(to, from)) throw new HawserError('invalid-input', 'A group cannot be put inside itself.');
  checkGroupIsNew(lists, to);
  const moved = (path: string[]) => (isInGroup(path, from) ? checkedPath([...to, ...path.slice(from.length)]) : path);
  for (const group of lists.groups) group.path = moved(group.path);
  for (const host of lists.hosts) host.group = moved(host.group);
}

/** Moves a group into `parent`, ahead of the sibling named `before`, or else to the end. */
export function moveGroup(lists: HostLists, path: readonly string[], parent: readonly string[], before?: string): void {
  const group = groupAt(lists, path);
  renameGroup(lists, path, [...parent, ...path.slice(-1)]);
  moveBefore(lists.groups, group, before === undefined ? undefined : groupAt(lists, [...parent, before]));
}

/** A name for a copy of the host that is not yet used in its group. */
export function nameForCopy({ hosts }: HostLists, host: SavedHost): string {
  const names = new Set(hosts.map(fullName));
  return freeName(host.name, (name) => names.has(fullName({ ...host, name })));
}

export function placeAfter(lists: HostLists, id: string, after: string): void {
  moveBefore(lists.hosts, hostWithId(lists, id), lists.hosts[lists.hosts.indexOf(hostWithId(lists, after)) + 1]);
}

export function removeEntries(
  lists: HostLists,
  shouldRemoveHost: (host: SavedHost) => boolean,
  shouldRemoveGroup: (group: HostGroup) => boolean = () => false,
): Removal {
  const removal = {
    hosts: [...lists.hosts.entries()].filter(([, host]) => shouldRemoveHost(host)),
    groups: [...lists.groups.entries()].filter(([, group]) => shouldRemoveGroup(group)),
  };
  lists.hosts = lists.hosts.filter((host) => !shouldRemoveHost(host));
  lists.groups = lists.groups.filter((group) => !shouldRemoveGroup(group));
  return removal;
}

/** Undoes a removal. If a host's name has been taken in the meantime, a number is appended to it. */
export function restoreEntries({ hosts, groups }: HostLists, removal: Removal): void {
  const paths = new Set(groups.map(({ path }) => groupKey(path)));
  for (const [index, group] of removal.groups) if (!paths.has(groupKey(group.path))) groups.splice(index, 0, group);
  const ids = new Set(hosts.map(({ id }) => id));
  const names = new Set(hosts.map(fullName));
  for (const [index, host] of removal.hosts.filter(([, { id }]) => !ids.has(id))) {
    const restored = { ...host, name: freeName(host.name, (name) => names.has(fullName({ ...host, name }))) };
    names.add(fullName(restored));
    hosts.splice(index, 0, restored);
  }
}
