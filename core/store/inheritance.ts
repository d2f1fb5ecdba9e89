/** What a host takes from its groups. Its own values come first, then the nearest group's; ssh_config comes last. */
import type { Option } from '../openssh/ssh-flags.ts';
import type { HostGroup, SavedHost } from './formats.ts';
import { aliasOf, fullName, groupKey } from './host-names.ts';
import { hopAddress, isJump, isRoute } from './proxy-jump.ts';

/** Gives the groups around a path, the innermost first. */
export function groupChains(groups: readonly HostGroup[]): (path: readonly string[]) => HostGroup[] {
  const byKey = new Map(groups.map((group) => [groupKey(group.path), group]));
  return (path) => path.flatMap((_, cut) => byKey.get(groupKey(path.slice(0, path.length - cut))) ?? []);
}

const isEnvironment = ([keyword]: Option) => keyword.toLowerCase() === 'setenv';

/** A bastion may be in the group that jumps through it. It is then reached by the hops ahead of it, or directly. */
function shortOfItself(option: Option, host: SavedHost): Option[] {
  if (!isJump(option)) return [option];
  const names = [aliasOf(host.name), aliasOf(fullName(host))];
  const hops = option[1].split(',');
  const place = hops.map(hopAddress).findIndex((hop) => {
    const sameAddress = hop?.host === host.destination.host && hop.port === host.destination.port;
    return sameAddress || names.includes(hop?.host ?? '');
  });
  if (place < 0) return [option];
  return place === 0 ? [] : [[option[0], hops.slice(0, place).join(',')]];
}

/** The options of the host, and then those that it takes from each group of `chain`. The nearest route is the only one. */
export function optionLayers(host: SavedHost, chain: readonly HostGroup[]): Option[][] {
  const layers = [host.destination.options];
  for (const { options = [] } of chain) {
    const routed = layers.some((layer) => layer.some(isRoute));
    layers.push(options.flatMap((option) => (routed && isRoute(option) ? [] : shortOfItself(option, host))));
  }
  return layers;
}

/** Only the first SetEnv line counts, so the variables of all go on one. Within it, a name's first value wins. */
function withOneEnvironment(options: Option[]): Option[] {
  const lines = options.filter(isEnvironment);
  if (lines.length < 2) return options;
  return [...options.filter((option) => !isEnvironment(option)), ['SetEnv', lines.map(([, text]) => text).join(' ')]];
}

/** The host with the defaults of `chain` laid in. */
export function inherit(host: SavedHost, chain: readonly HostGroup[]): SavedHost {
  if (chain.length === 0) return host;
  const nearest = <Field extends keyof HostGroup>(fields: Field[], own: Pick<HostGroup, Field>) =>
    Object.fromEntries(
      fields.flatMap((field) => {
        const value = [own, ...chain].find((level) => level[field] !== undefined)?.[field];
        return value === undefined ? [] : [[field, value]];
      }),
    );
  const options = withOneEnvironment(optionLayers(host, chain).flat());
  return {
    ...host,
    ...nearest(['colour', 'remoteFolder', 'localFolder'], host),
    destination: { ...host.destination, ...nearest(['user', 'port'], host.destination), options },
  };
}

export function inheritAll({ hosts, groups }: { hosts: SavedHost[]; groups: HostGroup[] }): SavedHost[] {
  const chainOf = groupChains(groups);
  return hosts.map((host) => inherit(host, chainOf(host.group)));
}
