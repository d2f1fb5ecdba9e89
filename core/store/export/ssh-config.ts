import { isLegacyAlgorithm } from '../../crypto/algorithm-names.ts';
import { formatAddress } from '../../openssh/address.ts';
import { formatForward } from '../../openssh/forwards.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import { configQuote } from '../../openssh/words.ts';
import type { Machine } from '../../system/machine.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { fullName } from '../host-names.ts';
import { PreferenceStore } from '../host-preferences.ts';
import { SavedTunnels } from '../saved-tunnels.ts';
import { savedHostId } from '../target.ts';
import type { SavedTunnel } from '../tunnel-format.ts';
import { type FlatHost, flatHosts, sshOptions } from './flat-hosts.ts';

const LEGACY_KEYWORDS = { kex: 'KexAlgorithms', hostKey: 'HostKeyAlgorithms', cipher: 'Ciphers', mac: 'MACs' } as const;
const FORWARD_KEYWORDS = {
  local: 'LocalForward',
  remote: 'RemoteForward',
  dynamic: 'DynamicForward',
  'remote-dynamic': 'RemoteForward',
};
/** Older releases of ssh read what is past 1,023 bytes as a line of its own. */
const COMMENT_PIECE = /.{1,200}/gu;

/** Formats any text as comment lines, so that none of it can be read as configuration. */
function comment(text: string): string[] {
  return text
    .split('\n')
    .flatMap((line) => (escapeForDisplay(line).match(COMMENT_PIECE) ?? []).map((piece) => `# ${piece}`));
}

function legacyOptions(allowed: string[]): Option[] {
  return Object.entries(LEGACY_KEYWORDS).flatMap(([kind, keyword]): Option[] => {
    const names = allowed.filter((name) => isLegacyAlgorithm(kind as keyof typeof LEGACY_KEYWORDS, name));
    const keywords = kind === 'hostKey' ? [keyword, 'PubkeyAcceptedAlgorithms'] : [keyword];
    return names.length > 0 ? keywords.map((each) => [each, `+${names.join(',')}`]) : [];
  });
}

/** ssh opens its forwards with every session, so a tunnel is commented out unless it starts with its host. */
function tunnelLine({ forward, start }: SavedTunnel): string {
  const line = escapeForDisplay(`${FORWARD_KEYWORDS[forward.kind]} ${formatForward(forward)}`);
  return start === 'host' ? line : `# ${line}`;
}

function blockOf(host: FlatHost, legacy: string[], tunnels: SavedTunnel[]): string[] {
  const { alias, address, config, hops } = host;
  const heading = [...comment(fullName(host)), ...comment(host.notes ?? '')];
  if (!config) return [...heading, ...comment(`Not exported. ${host.problem}`)];
  const jump = hops
    .map((hop) => formatAddress({ ...hop.address, host: hop.saved?.alias ?? hop.address.host }))
    .join(',');
  const options: [string, string | undefined][] = [
    ['HostName', configQuote(address.host.replaceAll('%', '%%'))],
    ['User', address.user && configQuote(address.user)],
    ['Port', address.port?.toString()],
    ...sshOptions(host, config, jump),
    ...legacyOptions(legacy),
  ];
  const unknown = config.ignored.filter(({ file }) => file === '').map(({ keyword }) => keyword);
  const lines = [
    ...options.flatMap(([keyword, value]) => (value ? `${keyword} ${value}` : [])),
    ...tunnels.map(tunnelLine),
    ...(unknown.length > 0 ? comment(`Left out: ${unknown.join(', ')}`) : []),
  ];
  return [...heading, `Host ${alias}`, ...lines.map((line) => `  ${line}`)];
}

export async function exportSshConfig(machine: Machine): Promise<string> {
  const [hosts, preferencesOf, tunnels] = await Promise.all([
    flatHosts(machine),
    new PreferenceStore(machine).read(),
    new SavedTunnels(machine).list(),
  ]);
  const blocks = hosts.map((host) => {
    const id = savedHostId(host.id);
    return blockOf(
      host,
      preferencesOf(id).allowLegacy ?? [],
      tunnels.filter(({ hostId }) => hostId === id),
    );
  });
  return blocks.map((lines) => `${lines.join('\n')}\n`).join('\n');
}
