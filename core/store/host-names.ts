/**
 * Names of saved hosts and groups, and looking up hosts by name. The renderer imports this file, so it must not use
 * Node.
 */
import { HawserError } from '../wire/errors.ts';

/** More than a sidebar can show. */
const MAX_NAME_LENGTH = 200;
/** A sidebar has no room to indent further. */
const MAX_GROUP_DEPTH = 16;

interface Named {
  name: string;
  group: readonly string[];
}

/** `group/subgroup/name`, which distinguishes hosts that have the same name. */
export function fullName({ group, name }: Named): string {
  return [...group, name].join('/');
}

/** The form of a name that can be used in an address or in ProxyJump: `Web server` becomes `Web-server`. */
export function aliasOf(name: string): string {
  return name.replace(/[\s'`"$\\;&<>|(){}[\],@:#%]+/g, '-').replace(/^-+/, '_');
}

/** Returns the first of `name`, `name 2`, `name 3`… that is not taken. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let free = name;
  for (let number = 2; isTaken(free); number++) free = `${name.slice(0, MAX_NAME_LENGTH - 8)} ${number}`;
  return free;
}

export function checkedName(text: string): string {
  const name = text.trim();
  if (name === '' || name.length > MAX_NAME_LENGTH || /\p{Cc}/u.test(name)) {
    throw new HawserError('invalid-input', `A name is one line of 1 to ${MAX_NAME_LENGTH} characters.`);
  }
  return name;
}

export function checkedPath(path: readonly string[]): string[] {
  if (path.length > MAX_GROUP_DEPTH) {
    throw new HawserError('invalid-input', `Groups nest at most ${MAX_GROUP_DEPTH} deep.`);
  }
  return path.map(checkedName);
}

/** A map key for a group's path. It is unambiguous because no name contains a line break. */
export function groupKey(path: readonly string[]): string {
  return path.join('\n');
}

/** Whether `path` is the group `outer`, or one inside it. */
export function isInGroup(path: readonly string[], outer: readonly string[]): boolean {
  return outer.every((name, depth) => path[depth] === name);
}

/**
 * Returns a look-up function. It tries the full name, the name, and then the alias of each, and returns the hosts that
 * match the first of those that matches any.
 */
export function nameIndex<Host extends Named>(hosts: readonly Host[]): (name: string) => readonly Host[] {
  const spellings: ((host: Host) => string)[] = [
    fullName,
    ({ name }) => name,
    (host) => aliasOf(fullName(host)),
    ({ name }) => aliasOf(name),
  ];
  let index: Map<string, { rank: number; found: Host[] }> | undefined;
  function build() {
    const built: typeof index = new Map();
    for (const [rank, spelling] of spellings.entries()) {
      for (const host of hosts) {
        const name = spelling(host);
        const entry = built.get(name) ?? { rank, found: [] };
        if (entry.rank === rank) entry.found.push(host);
        built.set(name, entry);
      }
    }
    return built;
  }
  return (name) => {
    index ??= build();
    return index.get(name)?.found ?? [];
  };
}
