/** Reads PuTTY's sessions, which are registry keys on Windows and one file each elsewhere. */

import { configQuote } from '../../../openssh/words.ts';
import { substitute } from '../../../system/substitute.ts';
import { charsetOf, notSsh, type ParsedHost, type ParsedTunnel, switchedOn } from '../parsed-host.ts';
import { type Section, unescapePercents } from './ini.ts';

export type Setting = (name: string) => string;

export const DEFAULT_SESSION = 'Default Settings';
const TUNNEL_KINDS = { L: 'local', R: 'remote', D: 'dynamic' } as const;

/** Parses `key=value,key=value`, where a backslash escapes a literal comma or equals sign. */
function pairsOf(text: string): [string, string][] {
  const plain = (part = '') => part.replace(/\\(.)/g, '$1');
  const pairs = [...text.matchAll(/((?:\\.|[^=,\\])+)(?:=((?:\\.|[^,\\])*))?/g)];
  return pairs.map(([, key, value]) => [plain(key), plain(value)]);
}

/** A key is `L8080`, `4R127.0.0.1:80` or `D1080`: an optional IP version, the kind, and where it listens. */
function tunnelsOf(text: string): ParsedTunnel[] {
  return pairsOf(text).map(([key, target]) => {
    const [, letter = 'L', listen = key] = /^[46]?([LRD])(.*)$/.exec(key) ?? [];
    const kind = TUNNEL_KINDS[letter as keyof typeof TUNNEL_KINDS];
    return { forward: [kind, kind === 'dynamic' ? listen : `${listen}:${target}`] };
  });
}

/** Converts PuTTY's placeholders, such as `%host`, to ssh's tokens. */
function proxyCommandOf(setting: Setting): string | undefined {
  const command = setting('ProxyTelnetCommand').replace(/(?<!\\[rn])(\\[rn])+$/, '');
  if (/%pass/i.test(command)) return undefined;
  const own = (name: string) => setting(name).replaceAll('%', '%%');
  const tokens = new Map([
    ['%host', '%h'],
    ['%port', '%p'],
    ['%user', own('ProxyUsername')],
    ['%proxyhost', own('ProxyHost')],
    ['%proxyport', own('ProxyPort')],
    ['\\\\', '\\'],
  ]);
  return substitute(
    command,
    /%(host|port|user|proxyhost|proxyport|%)?|\\\\/gi,
    (token) => tokens.get(token.toLowerCase()) ?? '%%',
  );
}

/** Reads the proxy methods that PuTTY and WinSCP number alike. ProxyHost has a value even when there is no proxy. */
export function proxyOf(setting: Setting): Pick<ParsedHost, 'proxy' | 'lostRoute' | 'options'> {
  const method = setting('ProxyMethod') || '0';
  const server = {
    host: setting('ProxyHost'),
    port: setting('ProxyPort') || '80',
    login: setting('ProxyUsername') !== '',
  };
  if (method === '0') return {};
  if (method === '1') return { proxy: { scheme: 'socks4', ...server } };
  if (method === '2') return { proxy: { scheme: 'socks5', ...server } };
  if (method === '3') return { proxy: { scheme: 'http', ...server } };
  const command = method === '5' && proxyCommandOf(setting);
  return command
    ? { options: [['ProxyCommand', command]] }
    : { lostRoute: 'its proxy, of a kind that Hawser does not have' };
}

function parseHost(name: string, setting: Setting): ParsedHost {
  const protocol = setting('Protocol') || 'ssh';
  const proxy = setting('ProxyMethod') === '6' ? {} : proxyOf(setting);
  const options = [
    ...(proxy.options ?? []),
    ...switchedOn({
      ForwardAgent: setting('AgentFwd') === '1',
      ForwardX11: setting('X11Forward') === '1',
      Compression: setting('Compression') === '1',
    }),
  ];
  const variables = pairsOf(setting('Environment')).map((pair) => configQuote(pair.join('=')));
  if (variables.length > 0) options.push(['SetEnv', variables.join(' ')]);
  if (setting('RemoteCommand')) options.push(['RemoteCommand', setting('RemoteCommand').replaceAll('%', '%%')]);
  return {
    name,
    // KiTTY, which keeps its sessions the same way, has folders.
    group: setting('Folder') === 'Default' ? [] : setting('Folder').split(/[\\/]/),
    host: setting('HostName'),
    port: setting('PortNumber'),
    user: setting('UserName'),
    skip: protocol.toLowerCase() === 'ssh' ? undefined : notSsh(protocol),
    keyFiles: [setting('PublicKeyFile')],
    ...proxy,
    options,
    preferences: charsetOf(setting('LineCodePage')),
    tunnels: tunnelsOf(setting('PortForwardings')),
  };
}

/** Each section's name is the percent-escaped name of a session. */
export function puttyHosts(sections: Section[]): ParsedHost[] {
  const sessions = sections.flatMap(({ name: escaped, values }) => {
    const name = unescapePercents(escaped);
    const setting: Setting = (key) => values.get(key.toLowerCase()) ?? '';
    return name === DEFAULT_SESSION ? [] : [{ setting, parsed: parseHost(name, setting) }];
  });
  const byName = new Map(sessions.map(({ parsed }) => [parsed.name, parsed]));
  // Method 6 is a jump host, whose "host" may name another session.
  for (const { setting, parsed } of sessions.filter((session) => session.setting('ProxyMethod') === '6')) {
    const [host, port, user] = [setting('ProxyHost'), setting('ProxyPort'), setting('ProxyUsername')];
    parsed.via = byName.get(host) ?? { name: '', host, port, user, password: setting('ProxyPassword') };
  }
  return sessions.map(({ parsed }) => parsed);
}
