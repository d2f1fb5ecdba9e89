/**
 * How a host inherits settings from its groups. Its own values win, then the nearest group's, and ssh_config's come
 * last.
 */
import type { Option } from '../openssh/ssh-flags.ts';
import type { HostGroup, SavedHost } from './formats.ts';
import { aliasOf, fullName, groupKey } from './host-names.ts';
import { hopAddress, isProxyJump, isProxyOption } from './proxy-jump.ts';

/** Returns a function that lists the group at a path and its ancestors, innermost first. */
export function groupChains(groups: readonly HostGroup[]): (path: readonly string[]) => HostGroup[] {
  const byKey = new Map(groups.map((group) => [groupKey(group.path), group]));
  return (path) => path.flatMap((_, cut) => byKey.get(groupKey(path.slice(0, path.length - cut))) ?? []);
}

const isSetEnv = ([keyword]: Option) => keyword.toLowerCase() === 'setenv';

/**
 * A jump host may belong to the very group whose ProxyJump names it. It then inherits only the hops before itself, so
 * that it does not jump through itself.
 */
function withoutSelfJump(option: Option, host: SavedHost): Option[] {
  if (!isProxyJump(option)) return [option];
  const names = [aliasOf(host.name), aliasOf(fullName(host))];
  const hops = option[1].split(',');
  const index = hops.map(hopAddress).findIndex((hop) => {
    const sameAddress = hop?.host === host.destination.host && hop.port === host.destination.port;
    return sameAddress || names.includes(hop?.host ?? '');
  });
  if (index < 0) return [option];
  return index === 0 ? [] : [[option[0], hops.slice(0, index).join(',')]];
}

/**
 * The host's own options, followed by those that it inherits from each group in `chain`. Only the nearest proxy setting
 * is kept.
 */
export function optionLayers(host: SavedHost, chain: readonly HostGroup[]): Option[][] {
  const layers = [host.destination.options];
  for (const { options = [] } of chain) {
    const hasProxy = layers.some((layer) => layer.some(isProxyOption));
    layers.push(options.flatMap((option) => (hasProxy && isProxyOption(option) ? [] : withoutSelfJump(option, host))));
  }
  return layers;
}

/**
 * ssh uses only the first SetEnv line, so all are merged into one. In that line, the first value of a variable wins.
 */
function mergeSetEnv(options: Option[]): Option[] {
  const lines = options.filter(isSetEnv);
  if (lines.length < 2) return options;
  return [...options.filter((option) => !isSetEnv(option)), ['SetEnv', lines.map(([, text]) => text).join(' ')]];
}

/** Returns the host with the defaults of the groups in `chain` applied. */
export function inherit(host: SavedHost, chain: readonly HostGroup[]): SavedHost {
  if (chain.length === 0) return host;
  const nearest = <Field extends keyof HostGroup>(fields: Field[], own: Pick<HostGroup, Field>) =>
    Object.fromEntries(
      fields.flatMap((field) => {
        const value = [own, ...chain].find((level) => level[field] !== undefined)?.[field];
        return value === undefined ? [] : [[field, value]];
      }),
    );
  const options = mergeSetEnv(optionLayers(host, chain).flat());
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
