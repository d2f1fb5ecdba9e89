import { Plug, Server } from 'lucide-react';
import { useMemo } from 'react';
import { escapeForDisplay, formatAddress, type HostSummary, parseDestination } from '../../../core/app/contract.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { bestMatches, matchScore } from '../../platform/ui/fuzzy-match.ts';
import type { PaletteEntry } from '../../workbench/registry/registry.ts';
import { useHosts } from '../hosts/hosts.ts';
import { goToHost } from '../hosts/open-tabs.ts';
import { connectTo, purposeOf } from './connect-to.ts';

/** To find other hosts, the user types a longer query. */
const MAX_HOSTS = 60;

/** Ranks "Connect to" below substring matches and above fuzzy matches. */
const ADDRESS_SCORE = 1.5;

function hostEntry(typed: string, host: HostSummary): PaletteEntry {
  const { id, label, address, group, tags = [] } = host;
  const elsewhere = matchScore(
    typed,
    [label, address, group?.replaceAll(' / ', '/').concat('/', label), ...tags].join(' '),
  );
  return {
    id: `host ${id}`,
    title: label,
    detail: [address !== label && address, group, ...tags].filter(Boolean).join(' · '),
    icon: Server,
    // Fuzzy matches count only for the name, because they would match almost any address.
    score: Math.max(matchScore(typed, label), elsewhere > 1 ? 2 : 0),
    run: () => goToHost(id),
  };
}

function resultsFor(typed: string, hosts: readonly HostSummary[]) {
  const entries = bestMatches(
    hosts.map((host) => hostEntry(typed, host)),
    MAX_HOSTS,
  );
  try {
    const { destination } = parseDestination(typed);
    if (!hosts.some(({ label }) => label === typed)) {
      entries.push({
        id: 'connect',
        title: `${purposeOf(typed) === 'tunnel' ? 'Make a tunnel through' : 'Connect to'} ${escapeForDisplay(formatAddress(destination))}`,
        detail: escapeForDisplay(destination.options.map((option) => option.join(' ')).join(' · ')),
        icon: Plug,
        score: /[@:. ]/.test(typed) ? ADDRESS_SCORE : 0,
        run: () => void connectTo(typed).catch(toastError),
      });
    }
    return { entries };
  } catch (error) {
    return { entries, hint: messageOf(error) };
  }
}

/** The hosts that match, and an entry that connects to the typed address. The hint says why it is not an address. */
export function useHostResults(typed: string) {
  const { hosts, recent } = useHosts();
  // Recent hosts come first, because hosts with equal scores keep this order.
  return useMemo(
    () => resultsFor(typed, [...new Map([...recent, ...hosts].map((host) => [host.id, host])).values()]),
    [typed, hosts, recent],
  );
}
