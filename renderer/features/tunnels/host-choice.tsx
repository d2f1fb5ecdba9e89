import { HostSelect } from '../hosts/host-select.tsx';
import { useHosts } from '../hosts/hosts.ts';

interface Props {
  /** Its label is used only if the host is not listed. */
  value: { id: string; label?: string } | undefined;
  onChange(hostId: string): void;
}

const NONE = { id: '', label: 'Choose a host' };

export function HostChoice({ value, onChange }: Props) {
  const listed = useHosts(({ hosts }) => hosts.some(({ id }) => id === value?.id));
  const unlisted = value ? { id: value.id, label: value.label ?? 'A deleted host' } : NONE;
  return (
    <HostSelect
      label="Host"
      first={listed ? [] : [unlisted]}
      value={unlisted.id}
      onChange={(id) => id !== unlisted.id && onChange(id)}
    />
  );
}
