import { useEffect, useMemo, useState } from 'react';
import type { ListedHostKey } from '../../../../core/app/contract.ts';
import { core } from '../../../platform/bridge/core.ts';
import { toastError, toastUndo } from '../../../platform/ui/feedback/toasts.ts';
import { createListing } from '../listing.ts';

export const {
  useListing: useHostKeys,
  refresh: refreshHostKeys,
  select: selectHostKey,
} = createListing(() => core.call('hostKeys.list'));

export function nameOf({ hosts }: ListedHostKey): string {
  const names = hosts.join(', ');
  return names === '*' ? 'Every host' : names || 'Hashed name';
}

export async function removeHostKey(entry: ListedHostKey): Promise<void> {
  const removal = await core.call('hostKeys.remove', { id: entry.id }).finally(refreshHostKeys);
  async function undo() {
    await core.call('hostKeys.restore', { removal });
    await refreshHostKeys();
    selectHostKey(entry.id);
  }
  const what = entry.marker === 'revoked' ? 'revocation' : entry.marker ? 'authority' : `${entry.facts.label} key`;
  toastUndo(`Removed the ${what} for ${entry.hosts.join(', ') || 'a hashed name'}.`, undo);
}

/** The entries that contain the query, or that match it as a host name. Only the core can match hashed names. */
export function useSearch(entries: readonly ListedHostKey[] | undefined, query: string): ListedHostKey[] {
  const host = query.trim();
  const [found, setFound] = useState<{ host: string; names: Map<string, string> }>();
  useEffect(() => {
    if (host === '' || !entries) return;
    const search = new AbortController();
    core
      .call('hostKeys.lookUp', { host }, { signal: search.signal })
      .then((matches) => setFound({ host, names: new Map(matches.map(({ id, name }) => [id, name])) }), toastError);
    return () => search.abort();
  }, [host, entries]);

  return useMemo(
    () =>
      (entries ?? []).flatMap((entry) => {
        const name = found?.host === host ? found.names.get(entry.id) : undefined;
        if (name !== undefined) return entry.hashed ? { ...entry, hosts: [name] } : entry;
        return shows(entry, host) ? entry : [];
      }),
    [entries, host, found],
  );
}

/** Shorter queries would match the fingerprints of a long list by chance. */
const MIN_FINGERPRINT_QUERY = 6;

function shows({ hosts, facts, comment }: ListedHostKey, query: string): boolean {
  const fingerprints = query.length < MIN_FINGERPRINT_QUERY ? [] : [facts.fingerprint, facts.md5];
  return [...hosts, facts.label, comment, ...fingerprints].some((text) =>
    text.toLowerCase().includes(query.toLowerCase()),
  );
}
