/** WinSCP's sites, from WinSCP.ini or the registry. Values that are at their default are left out of both. */

import { notSsh, type ParsedHost, switchedOn } from '../parsed-host.ts';
import { type Section, unescapePercents } from './ini.ts';
import { DEFAULT_SESSION, proxyOf, type Setting } from './putty.ts';

const OTHER_PROTOCOLS: Readonly<Record<string, string>> = { 5: 'FTP', 6: 'WebDAV', 7: 'S3' };

/** WinSCP obfuscates passwords without encrypting them: every byte is XORed with this. */
const MASK = 0x5c;
const HAS_VERSION = 0xff;
const VERSION = { short: 0, masterPassword: 1, long: 2 };

/** Decodes a stored password: a length, padding, `key`, and then the password. Returns undefined if that fails. */
function revealPassword(hex: string, key: string): string | undefined {
  const bytes = Buffer.from(Buffer.from(hex, 'hex').map((byte) => byte ^ MASK));
  const [flag, version, first = 0, second = 0] = bytes;
  if (flag !== HAS_VERSION || (version !== VERSION.short && version !== VERSION.long)) return undefined;
  const [length, paddingAt] = version === VERSION.short ? [first, 3] : [first * 256 + second, 4];
  const start = paddingAt + 1 + (bytes[paddingAt] ?? 0);
  const text = bytes.toString('utf8', start, start + length);
  return start + length <= bytes.length && text.startsWith(key) ? text.slice(key.length) : undefined;
}

/** `prefix` is `Tunnel` for the jump host. */
function loginOf(setting: Setting, prefix: string) {
  const own: Setting = (name) => setting(prefix + name);
  const password = own('PasswordPlain') || revealPassword(own('Password'), own('UserName') + own('HostName'));
  return {
    host: own('HostName'),
    port: own('PortNumber'),
    user: own('UserName'),
    keyFiles: [own('PublicKeyFile')],
    password,
    leftOut: own('Password') && !password ? ['its password, which is under WinSCP’s master password or damaged'] : [],
  };
}

/** Windows stores red in the lowest byte, and 0 means no colour. */
function colourOf(text: string): string | undefined {
  const value = Number(text);
  return value > 0 ? `#${Buffer.of(value, value >> 8, value >> 16).toString('hex')}` : undefined;
}

function parseHost(path: string[], values: Section['values']): ParsedHost {
  // Windows strips a surrounding pair of quotes from a value in an INI file.
  const raw: Setting = (name) => (values.get(name.toLowerCase()) ?? '').replace(/^"([^"]*)"$/, '$1');
  const setting: Setting = (name) => (name === 'ProxyTelnetCommand' ? raw(name) : unescapePercents(raw(name)));
  const protocol = Number(setting('FSProtocol')) > 2 && (OTHER_PROTOCOLS[setting('FSProtocol')] ?? 'another protocol');
  const login = loginOf(setting, '');
  const proxy = proxyOf(setting);
  // If there is a jump host, the proxy is used to reach the jump host.
  const route = setting('Tunnel') === '1' ? { via: { name: '', ...loginOf(setting, 'Tunnel'), ...proxy } } : proxy;
  const switches = switchedOn({
    ForwardAgent: setting('AgentFwd') === '1',
    Compression: setting('Compression') === '1',
  });
  const own = ['SftpServer', 'Shell', 'PostLoginCommands'].filter(setting);
  return {
    name: path.at(-1) ?? '',
    group: path.slice(0, -1),
    ...login,
    ...route,
    skip:
      setting('IsWorkspace') === '1'
        ? 'It is a tab of a workspace, not a site.'
        : protocol
          ? notSsh(protocol)
          : undefined,
    options: [...(('options' in route && route.options) || []), ...switches],
    remoteFolder: setting('RemoteDirectory'),
    localFolder: setting('LocalDirectory'),
    notes: setting('Note'),
    colour: colourOf(setting('Color')),
    leftOut: [...login.leftOut, ...own.map((name) => `its ${name} setting`)],
  };
}

/** A section's name is `folder/site`, escaped. */
export function winScpHosts(sections: Section[]): ParsedHost[] {
  return sections.flatMap(({ name, values }) => {
    const path = unescapePercents(name);
    return path === DEFAULT_SESSION ? [] : [parseHost(path.split('/'), values)];
  });
}
