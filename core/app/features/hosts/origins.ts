/** Where each of a host's values comes from: itself, a group, a line of ssh_config, or the defaults. */
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import { REPEATABLE } from '../../../openssh/config/keywords.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import type { Option } from '../../../openssh/ssh-flags.ts';
import type { HostGroup, SavedHost } from '../../../store/formats.ts';
import { inherit, optionLayers } from '../../../store/inheritance.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import type { HostForm, Origin } from './contract.ts';
import { OPTION_FIELDS } from './form-options.ts';

const FIELDS = new Map<string, keyof HostForm>([
  ['User', 'user'],
  ['Port', 'port'],
  ['Remote folder', 'remoteFolder'],
  ['Local folder', 'localFolder'],
  ...Object.entries(OPTION_FIELDS).map(([field, { keyword }]) => [keyword, field as keyof HostForm] as const),
]);

/** The config keeps keywords in lower case, which is also how `ssh -G` prints the rarer ones. */
const SPELLINGS = new Map(
  [...FIELDS.keys(), 'HostName', 'ProxyCommand', 'IdentitiesOnly', 'UserKnownHostsFile', 'Compression'].map((name) => [
    name.toLowerCase(),
    name,
  ]),
);

type Level = Omit<HostGroup, 'path'>;

function valuesOf({ user, port, options = [], remoteFolder, localFolder }: Level): Option[] {
  const named = { User: user, Port: port, 'Remote folder': remoteFolder, 'Local folder': localFolder };
  const set = Object.entries(named).flatMap(([name, value]): Option[] => (value ? [[name, String(value)]] : []));
  return [...set, ...options];
}

function fromFiles({ sources }: HostConfig, machine: Machine): Origin[] {
  return Object.entries(sources).flatMap(([setting, lines]) =>
    lines
      .filter(({ file }) => file !== '')
      .map(({ text, file, line }) => ({ setting, value: text, from: `${withTilde(file, machine)}, line ${line}` })),
  );
}

/** `self` is the label for values that come from the form. */
export async function originsOf(
  host: SavedHost,
  chain: HostGroup[],
  self: string,
  machine: Machine,
): Promise<Origin[]> {
  const config = await resolveHostConfig(inherit(host, chain).destination, machine, { runCommands: false });
  const layers = optionLayers(host, chain);
  const levels = [
    { ...host, ...host.destination, from: self },
    ...chain.map((group) => ({ ...group, from: `Group ${group.path.join(' / ')}` })),
  ];
  const all: Origin[] = [
    ...levels.flatMap((level, depth) =>
      valuesOf({ ...level, options: layers[depth] }).map(([setting, value]) => ({ setting, value, from: level.from })),
    ),
    ...fromFiles(config, machine),
    { setting: 'HostName', value: config.hostName, from: self },
    { setting: 'User', value: config.user, from: 'Default' },
    { setting: 'Port', value: String(config.port), from: 'Default' },
  ];
  const seen = new Set<string>();
  const counting = all.filter(({ setting }) => {
    const keyword = setting.toLowerCase();
    const counts = !seen.has(keyword) || REPEATABLE.has(keyword) || keyword === 'setenv';
    seen.add(keyword);
    return counts;
  });
  const rank = ({ setting }: Origin) => -['port', 'user', 'hostname'].indexOf(setting.toLowerCase());
  return counting
    .sort((a, b) => rank(a) - rank(b))
    .map(({ setting: written, value, from }) => {
      const setting = SPELLINGS.get(written.toLowerCase()) ?? written;
      const field = from === self ? undefined : FIELDS.get(setting);
      return {
        setting: escapeForDisplay(setting),
        value: escapeForDisplay(value),
        from: escapeForDisplay(from),
        field,
      };
    });
}
