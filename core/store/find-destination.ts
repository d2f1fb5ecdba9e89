import { formatAddress } from '../openssh/address.ts';
import { type Destination, type ParsedDestination, parseDestination, withFlags } from '../openssh/destination.ts';
import type { Flag } from '../openssh/flags.ts';
import type { Machine } from '../system/machine.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { HostPreferences, SavedHost } from './formats.ts';
import { hostWithId } from './host-edits.ts';
import { fullName, isInGroup, nameIndex } from './host-names.ts';
import { PreferenceStore } from './host-preferences.ts';
import { groupChains, inherit, inheritAll } from './inheritance.ts';
import { damageNotices, storeNotices } from './json-store.ts';
import { SavedHosts } from './saved-hosts.ts';
import { checkStorable, destinationOf, formatTarget, type HostTarget, hostIdOf, savedHostId } from './target.ts';

/** A resolved host. `destination` includes its groups' defaults and the legacy algorithms that are allowed for it. */
export interface FoundHost extends ParsedDestination {
  hostId: string;
  /** The saved host's name, or else the address. */
  label: string;
  preferences: HostPreferences;
  /** The saved host that was named, if any, with its groups' defaults applied. */
  saved?: SavedHost;
}

type Preferences = (hostId: string) => HostPreferences;

/** The most names that an error message lists. */
const MAX_NAMES_LISTED = 20;

/**
 * Resolves a destination as the user typed it. The name of a saved host takes precedence, even with another user or
 * port, or inside a URL. `flags` are ssh(1) flags; only the user and the port among them become part of the host id.
 */
export async function findDestination(text: string, machine: Machine, flags: readonly Flag[] = []): Promise<FoundHost> {
  return (await destinationFinder(machine, flags))(text);
}

/** Like `findDestination`, but reads the stored files once for any number of look-ups. */
export async function destinationFinder(machine: Machine, flags: readonly Flag[] = []) {
  const [hosts, preferences] = await Promise.all([
    new SavedHosts(machine).list().catch(fallBackTo([])),
    readPreferences(machine),
  ]);
  const named = nameIndex(hosts);
  return (text: string): FoundHost => {
    const exact = requireUnambiguous(named(text.trim()), text.trim());
    const parsed = exact ? byName(exact) : parseDestination(text);
    const { host } = parsed.destination;
    const matches = exact ? [exact] : narrowByAddress(named(host), withFlags(parsed.destination, flags));
    return toFoundHost(parsed, requireUnambiguous(matches, host), flags, preferences);
  };
}

/**
 * The hosts in a group and its subgroups. `text` is the group's path, such as `Shop/Web`, or its name if that is
 * unique.
 */
export async function findGroup(text: string, machine: Machine, flags: readonly Flag[] = []): Promise<FoundHost[]> {
  const [lists, preferences] = await Promise.all([new SavedHosts(machine).read(), readPreferences(machine)]);
  const groups = lists.groups.map(({ path }) => ({ path, group: path.slice(0, -1), name: path.at(-1) ?? '' }));
  const group = requireUnambiguous(nameIndex(groups)(text.trim()), text.trim(), 'groups');
  if (!group) {
    const known = groups.length > 0 ? `The groups are: ${formatNames(groups)}.` : 'No saved host is in a group.';
    throw new HawserError('not-found', `There is no group named ${text}. ${known}`);
  }
  const hosts = inheritAll(lists).filter((host) => isInGroup(host.group, group.path));
  return hosts.map((host) => toFoundHost(byName(host), host, flags, preferences));
}

/** Fails with `not-found` for a saved host that has been removed. */
export async function findHost(target: HostTarget, machine: Machine): Promise<FoundHost> {
  const preferences = await readPreferences(machine);
  if (target.kind === 'saved') {
    const lists = await new SavedHosts(machine).read();
    const own = hostWithId(lists, target.id);
    const saved = inherit(own, groupChains(lists.groups)(own.group));
    return toFoundHost(byName(saved), saved, [], preferences);
  }
  const destination = destinationOf(target);
  const hostId = formatTarget(target);
  const own = preferences(hostId);
  return {
    destination: withLegacyAlgorithms(destination, own),
    hostId,
    label: formatAddress(destination),
    preferences: own,
  };
}

function byName({ name }: SavedHost): ParsedDestination {
  return { destination: { host: name, options: [] } };
}

function toFoundHost(
  parsed: ParsedDestination,
  saved: SavedHost | undefined,
  flags: readonly Flag[],
  preferencesOf: Preferences,
): FoundHost {
  const typed = parsed.destination;
  const base = saved ? mergeDestinations(saved.destination, typed) : typed;
  checkStorable(base);
  const { user, port } = withFlags({ ...typed, host: base.host }, flags);
  const named = { ...base, ...(user !== undefined && { user }), ...(port !== undefined && { port }) };
  const unchanged = saved && hostIdOf(named) === hostIdOf(saved.destination);
  const hostId = unchanged ? savedHostId(saved.id) : hostIdOf(named);
  const preferences = preferencesOf(saved ? savedHostId(saved.id) : hostId);
  const flagged = { ...withFlags(named, flags), ...(user && { user }), ...(port && { port }) };
  const destination = withLegacyAlgorithms({ ...flagged, ...(saved && { label: saved.name }) }, preferences);
  return { ...parsed, destination, hostId, label: unchanged ? saved.name : formatAddress(named), preferences, saved };
}

type Named = Parameters<typeof fullName>[0];

function formatNames(all: readonly Named[]): string {
  return [...all.slice(0, MAX_NAMES_LISTED).map(fullName), ...(all.length > MAX_NAMES_LISTED ? ['…'] : [])].join(', ');
}

function requireUnambiguous<One extends Named>(
  matches: readonly One[],
  name: string,
  what = 'saved hosts',
): One | undefined {
  if (matches.length < 2) return matches[0];
  throw new HawserError('invalid-input', `Several ${what} are named ${name}. Say which: ${formatNames(matches)}.`);
}

/**
 * Hosts that were saved without a name are named after their address, so several may have the same name. A typed user
 * or port then selects one of them. If it matches none or several, the text is treated as a plain address.
 */
function narrowByAddress(hosts: readonly SavedHost[], { host, user, port }: Destination): readonly SavedHost[] {
  const areUnnamed = hosts.every(({ destination }) => destination.host === host);
  if (hosts.length < 2 || !areUnnamed || (user === undefined && port === undefined)) return hosts;
  const matches = hosts.filter(
    ({ destination: own }) =>
      (user === undefined || (own.user ?? user) === user) && (port === undefined || (own.port ?? 22) === port),
  );
  return matches.length === 1 ? matches : [];
}

function mergeDestinations(saved: Destination, typed: Destination): Destination {
  return { ...saved, ...typed, host: saved.host, options: [...typed.options, ...saved.options] };
}

function withLegacyAlgorithms(destination: Destination, { allowLegacy }: HostPreferences): Destination {
  return allowLegacy?.length ? { ...destination, allowLegacy } : destination;
}

function readPreferences(machine: Machine): Promise<Preferences> {
  return new PreferenceStore(machine).read().catch(fallBackTo(() => ({})));
}

/** Turns a store error into a notice. A damaged data file must not block a host that ssh could reach. */
function fallBackTo<Value>(fallback: Value): (error: unknown) => Value {
  return (error) => {
    if (!hasCode(error, 'store')) throw error;
    (error.details?.damaged ? damageNotices : storeNotices).emit(error.message);
    return fallback;
  };
}
