import { LockKeyholeOpen } from 'lucide-react';
import { useState } from 'react';
import type { KeyFileFacts, ListedAgent } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { useSecret } from '../../platform/ui/forms/secret-fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { reportSuccess } from './keys.ts';

/** In seconds. */
const LIFETIMES = [
  { id: '900', label: 'For 15 minutes' },
  { id: '3600', label: 'For 1 hour' },
  { id: '28800', label: 'For 8 hours' },
  { id: '86400', label: 'For 24 hours' },
];

interface Props {
  name: string;
  file: KeyFileFacts;
  agents: ListedAgent[];
  onClose(): void;
}

export function AgentDialog({ name, file, agents, onClose }: Props) {
  // Logins take new keys from the built-in agent only where no other runs.
  const choices = agents.filter(({ builtIn }) => !builtIn || agents.length === 1);
  const [agent, setAgent] = useState(choices[0]?.id ?? '');
  const [lifetime, setLifetime] = useState('0');
  const [confirm, setConfirm] = useState(false);
  const { text: passphrase, field, ready } = useSecret('Passphrase', { needed: file.encrypted, autoFocus: true });
  const chosen = choices.find(({ id }) => id === agent);
  const lifetimes = [
    { id: '0', label: chosen?.builtIn ? 'Until Hawser quits or is locked' : 'Until it is removed' },
    ...LIFETIMES,
  ];

  async function add(signal: AbortSignal) {
    const limits = { lifetime: Number(lifetime) || undefined, confirm };
    await core.call('keys.addToAgent', { path: file.path, passphrase, agent, ...limits }, { signal });
    await reportSuccess(`Added ${name} to the agent.`);
  }

  return (
    <TaskDialog
      title={`Add ${name} to the agent`}
      subtitle={choices.length === 1 ? chosen?.name : undefined}
      icon={LockKeyholeOpen}
      action="Add"
      ready={ready}
      progress="Unlocking…"
      run={add}
      onClose={onClose}
    >
      {field}
      {choices.length > 1 && (
        <Select
          label="Agent"
          options={choices.map(({ id, name: label }) => ({ id, label }))}
          value={agent}
          onChange={setAgent}
        />
      )}
      <Select label="Keep it" options={lifetimes} value={lifetime} onChange={setLifetime} />
      {!chosen?.builtIn && (
        <Checkbox isSelected={confirm} onChange={setConfirm}>
          Have the agent ask before each use
        </Checkbox>
      )}
    </TaskDialog>
  );
}
