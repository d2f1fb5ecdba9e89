import { FolderInput } from 'lucide-react';
import { useState } from 'react';
import { escapeForDisplay, groupKey, type HostSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { useHosts } from '../hosts/hosts.ts';
import { describeHosts } from './delete-hosts.tsx';

export function MoveDialog({ hosts, onClose }: { hosts: readonly HostSummary[]; onClose(): void }) {
  const groups = useHosts((state) => state.groups);
  const [name, setName] = useState('');
  const choices = [
    ...groups.map(({ path }) => ({ id: `group ${groupKey(path)}`, label: escapeForDisplay(path.join(' / ')), path })),
    { id: 'new', label: 'A new group', path: name.split('/').filter((part) => part.trim() !== '') },
    { id: 'none', label: 'No group', path: [] },
  ];
  const isElsewhere = (path: string[]) => hosts.some((host) => groupKey(host.path ?? []) !== groupKey(path));
  const [chosen, choose] = useState(choices.find(({ id, path }) => id === 'new' || isElsewhere(path))?.id ?? 'new');
  const group = choices.find(({ id }) => id === chosen)?.path;
  return (
    <TaskDialog
      title={`Move ${describeHosts(hosts)}`}
      subtitle="A host takes on its group’s defaults, such as the user and the jump host."
      icon={FolderInput}
      action="Move"
      progress="Moving…"
      ready={group !== undefined && (chosen !== 'new' || group.length > 0)}
      run={() => core.call('hosts.move', { hostIds: hosts.map(({ id }) => id), group: group ?? [] })}
      onClose={onClose}
    >
      <Select autoFocus={chosen !== 'new'} label="To" options={choices} value={chosen} onChange={choose} />
      {chosen === 'new' && <TextField autoFocus label="Name" placeholder="Shop/Web" value={name} onChange={setName} />}
    </TaskDialog>
  );
}
