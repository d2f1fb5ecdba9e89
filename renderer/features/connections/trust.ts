import type { HopDetails } from '../../../core/app/contract.ts';

export const TRUST: Record<HopDetails['trust'], string> = {
  known: 'Host key known',
  certified: 'Host key certified',
  'saved-now': 'Host key saved',
  'this-time': 'Host key trusted this once',
  unchecked: 'Host key not checked',
};

/** The host itself in a few words, and whether any hop of the route gives cause for doubt. */
export function describeSecurity(hops: readonly HopDetails[]): { text: string; doubtful: boolean } {
  const host = hops.at(-1);
  const jumps = hops.slice(0, -1);
  const legacy = hops.some((hop) => hop.legacy.length > 0);
  const parts = [
    host && TRUST[host.trust],
    jumps.some((hop) => hop.trust === 'unchecked') && 'jump host not checked',
    host?.postQuantum && 'post-quantum',
    legacy && 'legacy algorithms',
  ];
  return { text: parts.filter(Boolean).join(' · '), doubtful: legacy || hops.some((hop) => hop.trust === 'unchecked') };
}

export function formatLatency(milliseconds: number): string {
  return milliseconds < 1 ? '<1 ms' : `${Math.round(milliseconds)} ms`;
}
