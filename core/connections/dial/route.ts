import type { HostConfig } from '../../openssh/config/host-config.ts';
import type { Destination } from '../../openssh/destination.ts';
import { HawserError } from '../../wire/errors.ts';

/** More than any real chain needs. A longer chain means that ProxyJump settings form a loop. */
const MAX_HOPS = 16;

/** A host, and the jump host that leads to it. */
export interface Route {
  config: HostConfig;
  via?: Route;
}

/** As in ssh, the first hop of a chain follows its own proxy settings, and each later one is reached by the hop before. */
export async function routeTo(
  config: HostConfig,
  resolveHop: (hop: Destination) => Promise<HostConfig>,
): Promise<Route> {
  let hops = 0;
  async function follow(host: HostConfig, chain: readonly Destination[]): Promise<Route> {
    const last = chain.at(-1);
    if (!last) return { config: host };
    if (++hops > MAX_HOPS) {
      throw new HawserError(
        'config',
        `The way to ${config.label} has more than ${MAX_HOPS} jump hosts. Does the ProxyJump of ${last.host} lead through itself?`,
      );
    }
    const hop = await resolveHop(last);
    return { config: host, via: await follow(hop, chain.length > 1 ? chain.slice(0, -1) : jumpsOf(hop)) };
  }
  return follow(config, jumpsOf(config));
}

function jumpsOf({ proxy }: HostConfig): readonly Destination[] {
  return proxy.type === 'jump' ? proxy.hops : [];
}

/**
 * Settings that apply to each session or forward, and not to the login. Agent and X11 forwarding are not among them:
 * a channel that the server opens for either does not say which session it belongs to.
 */
const SESSION_SETTINGS: ReadonlySet<string> = new Set<keyof HostConfig>([
  'alias',
  'cautious',
  'clearAllForwardings',
  'environment',
  'escapeChar',
  'exitOnForwardFailure',
  'forwards',
  'gatewayPorts',
  'keepSessions',
  'logLevel',
  'permitRemoteOpen',
  'remoteCommand',
  'requestTty',
  'sendEnv',
  'sessionType',
  'setEnv',
  'stdinNull',
  'tag',
]);

/**
 * Equal for routes that may share a login. It ignores session settings, and where the settings were written.
 *
 * The alias counts only with a KnownHostsCommand, which can be given it (`%n`, `%k`) and may then trust other host keys.
 * In the paths of keys and known_hosts files it is already expanded, and saved secrets are not bound to it.
 */
export function connectionKey({ config, via }: Route): string {
  const { label, sources, notes, ignored, proxy, ...settings } = config;
  const own = Object.entries(settings).filter(([name]) => !SESSION_SETTINGS.has(name));
  // Setting either of these, even to OpenSSH's default, turns off a default of Hawser's own.
  const explicit = [sources.serveraliveinterval, sources.numberofpasswordprompts].map(Boolean);
  const alias = config.knownHostsCommand && config.alias;
  return JSON.stringify([Object.fromEntries(own), explicit, alias, via ? connectionKey(via) : proxy]);
}

export function sessionKey(config: HostConfig): string {
  return JSON.stringify(Object.entries(config).filter(([name]) => SESSION_SETTINGS.has(name)));
}
