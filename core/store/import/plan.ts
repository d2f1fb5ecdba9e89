/** Fits a file's hosts in among those that are saved already. It changes nothing. */
import { formatAddress } from '../../openssh/address.ts';
import type { Destination } from '../../openssh/destination.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import type { HostGroup, SavedHost } from '../formats.ts';
import type { HostLists } from '../host-edits.ts';
import { aliasOf, freeName, fullName, groupKey, nameIndex } from '../host-names.ts';
import { groupChains, inherit, inheritAll } from '../inheritance.ts';
import { hopAddress, isProxyJump } from '../proxy-jump.ts';
import { addressKey, type Candidate } from './candidates.ts';

export interface PlannedHost extends Candidate {
  /** The saved host that it already is. */
  saved?: SavedHost;
  /** With the defaults of the file's groups laid in. */
  resolved: SavedHost;
  /** The saved groups that it goes into, the innermost first. A login takes their defaults too. */
  savedGroups: HostGroup[];
  /** The hosts of the file that it jumps through. */
  jumps: PlannedHost[];
}

function mapHops(options: Option[], rename: (name: string) => string): Option[] {
  const hop = (text: string) => {
    const address = hopAddress(text);
    return address ? formatAddress({ ...address, host: rename(address.host) }) : text;
  };
  return options.map((option) => (isProxyJump(option) ? [option[0], option[1].split(',').map(hop).join(',')] : option));
}

/** Finds the saved host that a candidate is: by its id, or by name, address and jump hosts. */
function savedFinder(lists: HostLists): (host: SavedHost) => SavedHost | undefined {
  const keyOf = (host: SavedHost) =>
    JSON.stringify([fullName(host), addressKey(host.destination), host.destination.options.find(isProxyJump)?.[1]]);
  const hosts = inheritAll(lists);
  const byId = new Map(hosts.map((host) => [host.id, host]));
  const byKey = new Map(hosts.map((host) => [keyOf(host), host]));
  return (host) => byId.get(host.id) ?? byKey.get(keyOf(host));
}

export function planImport(candidates: Candidate[], fileGroups: HostGroup[], lists: HostLists) {
  const findSaved = savedFinder(lists);
  const chainOf = groupChains(fileGroups);
  const savedChainOf = groupChains(lists.groups);
  const existing = new Set(lists.groups.map(({ path }) => groupKey(path)));
  // A file never gives defaults to a group that is here already, so its hosts bring theirs along.
  const isHere = (path: string[]) => existing.has(groupKey(path.slice(0, 1)));
  const names = new Set(lists.hosts.map((host) => aliasOf(fullName(host))));
  const planned = candidates.map((candidate): PlannedHost => {
    const resolved = inherit(candidate.host, chainOf(candidate.host.group));
    const savedGroups = savedChainOf(resolved.group);
    const saved = findSaved(inherit(resolved, savedGroups));
    const name =
      saved?.name ?? freeName(resolved.name, (one) => names.has(aliasOf(fullName({ ...resolved, name: one }))));
    const named = { name, group: saved?.group ?? resolved.group };
    names.add(aliasOf(fullName(named)));
    const host = { ...(isHere(resolved.group) ? resolved : candidate.host), ...named };
    return { ...candidate, saved, savedGroups, host, resolved: { ...resolved, ...named }, jumps: [] };
  });

  const inFile = nameIndex(candidates.map(({ host }, index) => ({ ...host, planned: planned[index] as PlannedHost })));
  const inAll = nameIndex([...lists.hosts, ...planned.filter(({ saved }) => !saved).map(({ host }) => host)]);
  /** A hop goes on leading to the host that it led to in the file, whatever that is now called. */
  function follow(options: Option[], from?: PlannedHost): Option[] {
    return mapHops(options, (name) => {
      const [meant, other] = inFile(name);
      if (!meant || other || meant.planned === from) return name;
      from?.jumps.push(meant.planned);
      const [found, rival] = inAll(name);
      return !rival && found?.id === (meant.planned.saved ?? meant).id ? name : aliasOf(fullName(meant.planned.host));
    });
  }
  for (const one of planned) {
    for (const host of [one.host, one.resolved])
      host.destination = { ...host.destination, options: follow(host.destination.options, one) };
  }
  const groups = fileGroups.map(
    (group): HostGroup =>
      isHere(group.path) ? { path: group.path } : { ...group, options: group.options && follow(group.options) },
  );
  return { planned, groups };
}

/** Where a login to an imported host goes. `destination` stands in for the file's, if some options are left out. */
export function loginDestination(
  { resolved, savedGroups }: PlannedHost,
  destination = resolved.destination,
): Destination {
  return inherit({ ...resolved, destination }, savedGroups).destination;
}

/** With the hosts that they jump through. */
export function withJumps(hosts: Iterable<PlannedHost>): Set<PlannedHost> {
  const all = new Set(hosts);
  for (const host of all) for (const jump of host.jumps) all.add(jump);
  return all;
}
