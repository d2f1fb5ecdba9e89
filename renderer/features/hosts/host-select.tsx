import { useMemo, useState } from 'react';
import { SearchField } from '../../platform/ui/forms/fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { findHosts, useHosts } from './hosts.ts';

/** With more hosts than this, a search field above the list narrows it down. */
const MAX_OPTIONS = 50;

type Choice = { id: string; label: string };

interface Props {
  label: string;
  value: string;
  autoFocus?: boolean;
  onChange(hostId: string): void;
  /** Extra options before and after the hosts. */
  first?: readonly Choice[];
  last?: readonly Choice[];
}

export function HostSelect({ first = [], last = [], ...props }: Props) {
  const hosts = useHosts((state) => state.hosts);
  const [typed, setTyped] = useState('');
  const found = useMemo(() => findHosts(hosts, typed).slice(0, MAX_OPTIONS), [hosts, typed]);
  const listed = [...new Set([...found, ...hosts.filter(({ id }) => id === props.value)])];
  const options = listed.map(({ id, label, group }) => ({ id, label: group ? `${label} · ${group}` : label }));
  return (
    <>
      {hosts.length > MAX_OPTIONS && (
        <SearchField label="Find a host for the list below" value={typed} onChange={setTyped} />
      )}
      <Select {...props} options={[...first, ...options, ...last]} />
    </>
  );
}
