/** What saved hosts and groups are called, and how a name leads to one. Free of Node. */
import { HawserError } from '../wire/errors.ts';

/** More than a sidebar can show. */
const MAX_NAME_LENGTH = 200;
/** A sidebar has no room to indent further. */
const MAX_GROUP_DEPTH = 16;

interface Named {
  name: string;
  group: readonly string[];
}

/** `group/inner/name`, which tells apart hosts of the same name. */
export function fullName({ group, name }: Named): string {
  return [...group, name].join('/');
}

/** A name as it can stand in an address or a list of jump hosts: `Web server` is `Web-server`. */
export function aliasOf(name: string): string {
  return name.replace(/[\s'`"$\\;&<>|(){}[\],@:#%]+/g, '-').replace(/^-+/, '_');
}

/** `name`, or else `name 2`, `name 3`… */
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

/** Equal for the same group. No name holds a line break. */
export function groupKey(path: readonly string[]): string {
  return path.join('\n');
}

/** Whether `path` is the group `outer`, or one inside it. */
export function isInGroup(path: readonly string[], outer: readonly string[]): boolean {
  return outer.every((name, depth) => path[depth] === name);
}

/** Gives the hosts that a name fits best: by full name, by name, or by the alias of either. */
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
