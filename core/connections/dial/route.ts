import type { Destination } from '../../openssh/destination.ts';
import type { HostConfig } from '../../openssh/host-config.ts';
import { HawserError } from '../../wire/errors.ts';

/** Longer than any real chain; a longer one is a host that jumps through itself. */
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

/** Equal for routes that may share a login. Where the settings were written does not matter. */
export function routeKey({ config, via }: Route): string {
  const { label, sources, notes, ignored, proxy, ...settings } = config;
  return JSON.stringify([settings, via ? routeKey(via) : proxy]);
}
