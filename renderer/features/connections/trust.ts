import type { HopDetails } from '../../../core/app/contract.ts';

export const TRUST: Record<HopDetails['trust'], string> = {
  known: 'Host key known',
  certified: 'Host key certified',
  'saved-now': 'Host key saved',
  'this-time': 'Host key trusted this once',
  unchecked: 'Host key not checked',
};

/** A short summary of the host's security, and whether any hop is unverified or uses legacy algorithms. */
export function describeSecurity(hops: readonly HopDetails[]): { text: string; weak: boolean } {
  const host = hops.at(-1);
  const jumps = hops.slice(0, -1);
  const legacy = hops.some((hop) => hop.legacy.length > 0);
  const parts = [
    host && TRUST[host.trust],
    jumps.some((hop) => hop.trust === 'unchecked') && 'jump host not checked',
    host?.postQuantum && 'post-quantum',
    legacy && 'legacy algorithms',
  ];
  return { text: parts.filter(Boolean).join(' · '), weak: legacy || hops.some((hop) => hop.trust === 'unchecked') };
}

export function formatLatency(milliseconds: number): string {
  return milliseconds < 1 ? '<1 ms' : `${Math.round(milliseconds)} ms`;
}
