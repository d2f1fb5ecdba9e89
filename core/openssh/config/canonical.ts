/** CanonicalizeHostname: a short name becomes a full one by trying CanonicalDomains. */
import { isIP } from 'node:net';
import { matchesPatternList } from '../../system/wildcards.ts';
import { HawserError } from '../../wire/errors.ts';
import { checkAddress } from '../address.ts';
import type { ConfigSettings } from './settings.ts';

export interface NameResolver {
  exists(name: string): Promise<boolean>;
  /** The name that `name` is an alias of, if it is one. */
  cname(name: string): Promise<string | undefined>;
}

/** As many as a stub resolver follows; a longer chain is a loop. */
const MAX_CNAME_HOPS = 8;

export const systemResolver: NameResolver = {
  async exists(name) {
    const { lookup } = await import('node:dns/promises');
    // The trailing dot disables the DNS search list. The hosts file matches only the name without it.
    return Promise.any([lookup(`${name}.`), lookup(name)]).then(Boolean, () => false);
  },
  async cname(name) {
    const { resolveCname } = await import('node:dns/promises');
    return (await resolveCname(name).catch(() => []))[0];
  },
};

/** Lower case, and one spelling for each IPv6 address. */
export function normalHostName(name: string): string {
  if (!/[%:]/.test(name)) return name.toLowerCase();
  return isIP(name) !== 6 || /[%.]/.test(name) ? name : new URL(`http://[${name}]`).hostname.slice(1, -1);
}

export async function canonicalName(name: string, settings: ConfigSettings, resolver: NameResolver): Promise<string> {
  const mode = settings.get('canonicalizehostname') ?? 'no';
  const proxied = settings.get('proxycommand') || settings.get('proxyjump')?.length || settings.get('hawserproxy');
  if (mode === 'no' || (proxied && mode !== 'always') || /[%:]|^[\d.]+$/.test(name)) return name;
  const anchored = name.endsWith('.');
  if (!anchored && name.split('.').length - 1 > (settings.get('canonicalizemaxdots') ?? 1)) {
    return followCname(name, settings, resolver);
  }
  const domains = settings.get('canonicaldomains') ?? [];
  for (const candidate of anchored ? [name.slice(0, -1)] : domains.map((domain) => `${name}.${domain}`)) {
    if (await resolver.exists(candidate)) return followCname(candidate, settings, resolver);
  }
  if (settings.get('canonicalizefallbacklocal') ?? true) return followCname(name, settings, resolver);
  throw new HawserError('unresolvable', `No host named ${name} was found in any of CanonicalDomains.`);
}

async function followCname(name: string, settings: ConfigSettings, resolver: NameResolver): Promise<string> {
  const rules = (settings.get('canonicalizepermittedcnames') ?? []).map((rule) => rule.split(':'));
  const allowed = rules.filter(([sources = '']) => matchesPatternList(name, sources.split(',')));
  let target = name;
  for (let hop = 0; hop < MAX_CNAME_HOPS && allowed.length > 0; hop++) {
    const next = await resolver.cname(target);
    if (next === undefined) break;
    target = next.toLowerCase();
  }
  if (!allowed.some(([, targets = '']) => matchesPatternList(target, targets.split(',')))) return name;
  checkAddress({ host: target });
  return target;
}
