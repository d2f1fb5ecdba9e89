/**
 * Saved hosts in the form that other programs need: with group defaults and ssh_config applied, and with safe names.
 */
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Address } from '../../openssh/address.ts';
import { ConfigFiles } from '../../openssh/config/config-files.ts';
import type { HostConfig } from '../../openssh/config/host-config.ts';
import { KEYWORDS } from '../../openssh/config/keywords.ts';
import { resolveHostConfig } from '../../openssh/config/resolve.ts';
import { systemFolder } from '../../openssh/config/tokens.ts';
import type { Option } from '../../openssh/ssh-flags.ts';
import type { Machine } from '../../system/machine.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { HawserError } from '../../wire/errors.ts';
import type { SavedHost } from '../formats.ts';
import { fullName, nameIndex } from '../host-names.ts';
import { isWellFormed } from '../import/options.ts';
import { isProxyOption } from '../proxy-jump.ts';
import { SavedHosts } from '../saved-hosts.ts';

export interface FlatHost extends SavedHost {
  /** Unique, and of letters, digits, dots, hyphens and underscores only. */
  alias: string;
  /** The user and the port are absent where nothing sets them. */
  address: Address;
  /** Absent if the host's settings cannot be read, and then `problem` says why. */
  config?: HostConfig;
  problem?: string;
  /** All options other than the host name, user and port. */
  options: Option[];
  /** The jump hosts. `saved` is the saved host that a hop names, if any. */
  hops: { address: Address; saved?: FlatHost }[];
}

/** The event loop runs between batches, so that thousands of hosts do not stall the terminals. */
const HOSTS_PER_BATCH = 100;

/** Returns a function that turns a text into a safe name that is unique, ignoring letter case. */
export function uniqueNamer(unsafe: RegExp, filler: string, reserved: string[] = []): (text: string) => string {
  const taken = new Set(reserved);
  return (text) => {
    const base =
      text
        .split(unsafe)
        .filter(Boolean)
        .join(filler)
        .replace(/^[.-]+/, '') || 'unnamed';
    let name = base;
    for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${base}${filler}${number}`;
    taken.add(name.toLowerCase());
    return name;
  };
}

/** Options from the system-wide ssh_config are left out, since ssh reads that file itself. */
function flatten(
  { destination }: SavedHost,
  config: HostConfig,
  machine: Machine,
): Pick<FlatHost, 'address' | 'options'> {
  const spellings = new Map(destination.options.map(([keyword]) => [keyword.toLowerCase(), keyword]));
  const options = Object.entries(config.sources).flatMap(([keyword, lines]) =>
    lines
      .filter(({ file }) => !file.startsWith(systemFolder(machine)) && !/^(hostname|user|port)$/.test(keyword))
      .map(({ text }): Option => [spellings.get(keyword) ?? keyword, text]),
  );
  const { hostName, user, port, sources } = config;
  const host = hostName === destination.host.toLowerCase() ? destination.host : hostName;
  return { address: { host, user: sources.user && user, port: sources.port && port }, options };
}

/** Runs no command and makes no DNS query. */
export async function flatHosts(machine: Machine): Promise<FlatHost[]> {
  const saved = await new SavedHosts(machine).list();
  const named = nameIndex(saved);
  const aliasFor = uniqueNamer(/[^\p{L}\p{N}._-]+/u, '-');
  const shared = new ConfigFiles(machine, {});
  const hosts: FlatHost[] = [];
  for (const host of saved) {
    if (hosts.length % HOSTS_PER_BATCH === 0) await yieldToEventLoop();
    const { options, configFile, ...address } = host.destination;
    const flat = {
      ...host,
      alias: aliasFor(named(host.name)[0] === host && named(host.name).length === 1 ? host.name : fullName(host)),
      hops: [],
    };
    try {
      const files = configFile === undefined ? shared : undefined;
      const config = await resolveHostConfig(host.destination, machine, { files, runCommands: false });
      hosts.push({ ...flat, config, ...flatten(host, config, machine) });
    } catch (error) {
      hosts.push({ ...flat, address, options, problem: HawserError.from(error).message });
    }
  }
  const flatNamed = nameIndex(hosts);
  for (const host of hosts) {
    const hops = host.config?.proxy.type === 'jump' ? host.config.proxy.hops : [];
    host.hops = hops.map(({ host: name, user, port }) => ({
      address: { host: name, user, port },
      saved: flatNamed(name)[0],
    }));
  }
  return hosts;
}

/** OpenSSH has no built-in SOCKS or HTTP proxy client, so the proxy becomes a netcat command. */
function proxyAsCommand({ proxy }: HostConfig): string | undefined {
  if (proxy.type !== 'socks5' && proxy.type !== 'http') return undefined;
  const proxyHost = proxy.host.includes(':') ? `'[${proxy.host}]'` : shellQuote(proxy.host);
  return `nc -X ${proxy.type === 'http' ? 'connect' : '5'} -x ${proxyHost.replaceAll('%', '%%')}:${proxy.port} %h %p`;
}

/** The host's options that ssh accepts, with `jump` as its ProxyJump. Only the effective proxy option is included. */
export function sshOptions(host: FlatHost, config: HostConfig, jump: string): Option[] {
  const command = proxyAsCommand(config);
  const isCommand = ([keyword]: Option) => config.proxy.type === 'command' && /^proxycommand$/i.test(keyword);
  const known = ([keyword]: Option) => Object.hasOwn(KEYWORDS, keyword.toLowerCase()) && !/^hawser/i.test(keyword);
  const options = host.options.filter(
    (option) => isWellFormed(option) && (isProxyOption(option) ? isCommand(option) : known(option)),
  );
  if (jump) options.push(['ProxyJump', jump]);
  if (command) options.push(['ProxyCommand', command]);
  return options;
}
