import { hostOfSite, userOfSite } from '../../../core/app/contract.ts';
import { useHosts } from '../hosts/hosts.ts';

export function siteLabel(host: string | undefined, { byId } = useHosts.getState()): string {
  if (host === undefined) return 'This computer';
  const [label, user] = [byId.get(hostOfSite(host))?.label ?? 'Host', userOfSite(host)];
  return user ? `${label} as ${user}` : label;
}

export function useSiteLabel(host: string | undefined): string {
  return useHosts((hosts) => siteLabel(host, hosts));
}
