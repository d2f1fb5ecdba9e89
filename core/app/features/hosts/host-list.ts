import { formatAddress } from '../../../openssh/address.ts';
import type { ConfigHost, ConfigListing } from '../../../openssh/config/list-hosts.ts';
import type { Destination } from '../../../openssh/destination.ts';
import type { HostPreferences, SavedHost } from '../../../store/formats.ts';
import type { HostLists } from '../../../store/host-edits.ts';
import { inheritAll } from '../../../store/inheritance.ts';
import { parseTarget } from '../../../store/parse-target.ts';
import { isProxyJump } from '../../../store/proxy-jump.ts';
import { hostIdOf, savedHostId, withoutOptions } from '../../../store/target.ts';
import { escapeForDisplay, escapeLinesForDisplay } from '../../../text/escape.ts';
import type { HostSummary, ListedHosts } from './contract.ts';

/** Enough for a tooltip and a search, while 5,000 hosts still make a small list. */
const MAX_NOTES_LISTED = 300;

interface Sources {
  saved: HostLists;
  config: ConfigListing;
  preferences: Readonly<Record<string, HostPreferences>>;
  /** Host ids. */
  recent: readonly string[];
  quick?: readonly string[];
  practice?: readonly HostSummary[];
}

export const idOfAlias = ({ alias }: ConfigHost): string => hostIdOf({ host: alias, options: [] });

function jumpOf({ options = [] }: Partial<Pick<Destination, 'options'>>): string | undefined {
  return options.find(isProxyJump)?.[1];
}

function detailOf(user: string | undefined, jump: string | undefined): string {
  return escapeForDisplay(jump && jump !== 'none' ? `via ${jump}` : (user ?? ''));
}

/** Saved hosts, those of ssh_config and those that were typed, as the interface shows them. */
export function listHosts({ saved, config, preferences, recent, quick = [], practice = [] }: Sources): ListedHosts {
  const aliases = new Map(config.hosts.map((host) => [host.alias, host]));

  function summary(id: string, kind: HostSummary['kind'], destination: Destination): HostSummary {
    const alias = aliases.get(destination.host);
    const user = destination.user ?? alias?.user;
    const port = destination.port ?? alias?.port;
    const host = alias?.hostName ?? destination.host;
    return {
      id,
      kind,
      label: escapeForDisplay(formatAddress({ ...destination, user: undefined })),
      address: escapeForDisplay(formatAddress({ host, user, port: port === 22 ? undefined : port })),
      detail: detailOf(user, jumpOf(destination) ?? alias?.jump),
      allowLegacy: preferences[withoutOptions(id)]?.allowLegacy ?? [],
    };
  }

  function savedSummary(host: SavedHost): HostSummary {
    const { id, name, group, colour, tags, notes, favourite, remoteFolder: remote, localFolder: local } = host;
    return {
      ...summary(savedHostId(id), 'saved', host.destination),
      label: escapeForDisplay(name),
      group: escapeForDisplay(group.join(' / ')) || undefined,
      path: group,
      colour,
      tags: tags?.map(escapeForDisplay),
      notes: notes && escapeLinesForDisplay(notes.slice(0, MAX_NOTES_LISTED)),
      favourite,
      start: remote || local ? { remote, local } : undefined,
    };
  }

  function typed(id: string): HostSummary[] {
    const target = parseTarget(id);
    // Any other kind is a recent host that has since been deleted.
    return target.kind === 'address' ? [summary(id, 'quick', target.destination)] : [];
  }

  const known = [
    ...practice,
    ...inheritAll(saved).map(savedSummary),
    ...config.hosts.map((host) => summary(idOfAlias(host), 'config', { host: host.alias, options: [] })),
  ];
  const byId = new Map(known.map((host) => [host.id, host]));
  return {
    hosts: [...known, ...quick.filter((id) => !byId.has(id)).flatMap(typed)],
    groups: saved.groups.map((group) => ({
      path: group.path,
      colour: group.colour,
      detail: detailOf(undefined, jumpOf(group)) || undefined,
    })),
    recent: recent.flatMap((id) => byId.get(id) ?? typed(id)),
  };
}
