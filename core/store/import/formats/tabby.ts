/** Tabby's config.yaml. Its passwords are in the system's keychain or its own vault, and so are not here. */
import { substitute } from '../../../system/substitute.ts';
import {
  endOf,
  importError,
  MAX_DEPTH,
  notSsh,
  type ParsedFile,
  type ParsedHost,
  type ParsedTunnel,
  settingsLimit,
  switchedOn,
  tooDeep,
} from '../parsed-host.ts';
import { type Fields, fieldsOf, isOn, listOf, textOf } from '../untyped-data.ts';

const KEY_FILE = 'file://';

function tunnelOf(fields: Fields): ParsedTunnel {
  const listen = endOf(textOf(fields.host), textOf(fields.port));
  const both = `${listen}:${endOf(textOf(fields.targetAddress) || 'localhost', textOf(fields.targetPort))}`;
  const type = textOf(fields.type).toLowerCase();
  const forward: ParsedTunnel['forward'] =
    type === 'dynamic' ? [type, listen] : [type === 'remote' ? type : 'local', both];
  return { name: textOf(fields.description), forward };
}

function proxyOf(options: Fields): ParsedHost['proxy'] {
  if (textOf(options.socksProxyHost)) {
    return { scheme: 'socks5', host: textOf(options.socksProxyHost), port: textOf(options.socksProxyPort) || '1080' };
  }
  const host = textOf(options.httpProxyHost);
  return host ? { scheme: 'http', host, port: textOf(options.httpProxyPort) || '8080' } : undefined;
}

function parseHost(profile: Fields, options: Fields, group: string[]): ParsedHost {
  const keys = listOf(options.privateKeys).map(textOf);
  const inVault = (key: string) => key.includes('://') && !key.startsWith(KEY_FILE);
  const command = textOf(options.proxyCommand);
  const type = textOf(profile.type);
  const [host, user] = [textOf(options.host), textOf(options.user ?? 'root')];
  return {
    name: textOf(profile.name),
    group,
    host,
    port: textOf(options.port),
    user,
    skip: type === 'ssh' ? undefined : type === 'local' ? 'It is a local shell.' : notSsh(type || 'another protocol'),
    password: textOf(options.password),
    keyFiles: keys
      .filter((key) => !inVault(key))
      .map((key) => substitute(key.replace(KEY_FILE, ''), /%[hr]/g, (token) => (token === '%h' ? host : user))),
    proxy: proxyOf(options),
    options: [
      ...(command ? [['ProxyCommand', command] as [string, string]] : []),
      ...switchedOn({ ForwardAgent: isOn(options.agentForward), ForwardX11: isOn(options.x11) }),
    ],
    colour: textOf(profile.color),
    tunnels: listOf(options.forwardedPorts).map(fieldsOf).map(tunnelOf),
    leftOut: [
      ...(keys.some(inVault) ? ['a key that is in Tabby’s vault'] : []),
      // The scripts' text is not shown, since it often contains a password.
      ...(listOf(options.scripts).length > 0 ? ['its login scripts, which Hawser does not run'] : []),
    ],
  };
}

export function readTabby(config: Fields): ParsedFile {
  if (isOn(config.encrypted)) {
    throw importError(
      'It is Tabby’s, but encrypted. Switch off “Encrypt config file” in Tabby’s Vault settings first.',
    );
  }
  const groups = new Map(listOf(config.groups).map((group) => [textOf(fieldsOf(group).id), fieldsOf(group)]));
  function pathOf(id: string, depth = 0): string[] {
    if (depth > MAX_DEPTH) throw tooDeep();
    const group = groups.get(id);
    // Old versions store the group's name instead of an id.
    if (!group || id === '') return depth === 0 ? [id] : [];
    return [...pathOf(textOf(group.parentGroupId), depth + 1), textOf(group.name)];
  }
  const checkSize = settingsLimit();
  const profiles = listOf(config.profiles).map((given) => {
    const own = fieldsOf(given);
    const layers = [
      fieldsOf(config.profileDefaults).ssh,
      fieldsOf(groups.get(textOf(own.group))?.defaults).ssh,
      own,
    ].map(fieldsOf);
    const options: Fields = Object.assign({}, ...layers.map((layer) => fieldsOf(layer.options)));
    const parsed = checkSize(parseHost(Object.assign({}, ...layers), options, pathOf(textOf(own.group))));
    return { id: textOf(own.id), jumpId: textOf(options.jumpHost), parsed };
  });
  const byId = new Map(profiles.map(({ id, parsed }) => [id, parsed]));
  for (const { parsed, jumpId } of profiles.filter((profile) => profile.jumpId !== '')) {
    parsed.via = byId.get(jumpId);
    if (!parsed.via) parsed.lostRoute = 'its jump host, which is not in the file';
  }
  return { format: 'Tabby', parsedHosts: profiles.map(({ parsed }) => parsed) };
}
