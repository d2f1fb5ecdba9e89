/** Plans how a file's hosts are merged with the saved hosts, without changing anything. */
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
  /** The existing saved host that this one duplicates, if any. */
  saved?: SavedHost;
  /** The host with the defaults of the file's groups applied. */
  resolved: SavedHost;
  /** The existing groups that it will be in, innermost first. Their defaults also apply at login. */
  savedGroups: HostGroup[];
  /** Its jump hosts that are also in the file. */
  jumps: PlannedHost[];
}

function mapHops(options: Option[], rename: (name: string) => string): Option[] {
  const hop = (text: string) => {
    const address = hopAddress(text);
    return address ? formatAddress({ ...address, host: rename(address.host) }) : text;
  };
  return options.map((option) => (isProxyJump(option) ? [option[0], option[1].split(',').map(hop).join(',')] : option));
}

/** Returns a function that finds the saved host matching a candidate: by id, or by name, address and jump hosts. */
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
  // An import never changes the defaults of an existing group, so those defaults are copied into the hosts instead.
  const groupExists = (path: string[]) => existing.has(groupKey(path.slice(0, 1)));
  const names = new Set(lists.hosts.map((host) => aliasOf(fullName(host))));
  const planned = candidates.map((candidate): PlannedHost => {
    const resolved = inherit(candidate.host, chainOf(candidate.host.group));
    const savedGroups = savedChainOf(resolved.group);
    const saved = findSaved(inherit(resolved, savedGroups));
    const name =
      saved?.name ?? freeName(resolved.name, (one) => names.has(aliasOf(fullName({ ...resolved, name: one }))));
    const named = { name, group: saved?.group ?? resolved.group };
    names.add(aliasOf(fullName(named)));
    const host = { ...(groupExists(resolved.group) ? resolved : candidate.host), ...named };
    return { ...candidate, saved, savedGroups, host, resolved: { ...resolved, ...named }, jumps: [] };
  });

  const inFile = nameIndex(candidates.map(({ host }, index) => ({ ...host, planned: planned[index] as PlannedHost })));
  const inAll = nameIndex([...lists.hosts, ...planned.filter(({ saved }) => !saved).map(({ host }) => host)]);
  /** Rewrites each hop so that it names the same host as in the file, even if that host had to be renamed. */
  function updateHops(options: Option[], from?: PlannedHost): Option[] {
    return mapHops(options, (name) => {
      const [target, other] = inFile(name);
      if (!target || other || target.planned === from) return name;
      from?.jumps.push(target.planned);
      const [found, duplicate] = inAll(name);
      return !duplicate && found?.id === (target.planned.saved ?? target).id
        ? name
        : aliasOf(fullName(target.planned.host));
    });
  }
  for (const one of planned) {
    for (const host of [one.host, one.resolved])
      host.destination = { ...host.destination, options: updateHops(host.destination.options, one) };
  }
  const groups = fileGroups.map(
    (group): HostGroup =>
      groupExists(group.path)
        ? { path: group.path }
        : { ...group, options: group.options && updateHops(group.options) },
  );
  return { planned, groups };
}

/**
 * The destination that a login to an imported host will use. Pass `destination` if some of the file's options are left
 * out.
 */
export function loginDestination(
  { resolved, savedGroups }: PlannedHost,
  destination = resolved.destination,
): Destination {
  return inherit({ ...resolved, destination }, savedGroups).destination;
}

/** The hosts together with their jump hosts, transitively. */
export function withJumps(hosts: Iterable<PlannedHost>): Set<PlannedHost> {
  const all = new Set(hosts);
  for (const host of all) for (const jump of host.jumps) all.add(jump);
  return all;
}
