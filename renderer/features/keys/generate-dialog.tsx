import { KeyRound } from 'lucide-react';
import { useState } from 'react';
import type { KeyListing } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { useNewSecret } from '../../platform/ui/forms/secret-fields.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { reportSuccess } from './keys.ts';

const KINDS = [
  { id: 'ed25519', label: 'Ed25519 (recommended)', type: 'ed25519', bits: 256 },
  { id: 'p256', label: 'ECDSA 256', type: 'ecdsa', bits: 256 },
  { id: 'p384', label: 'ECDSA 384', type: 'ecdsa', bits: 384 },
  { id: 'p521', label: 'ECDSA 521', type: 'ecdsa', bits: 521 },
  { id: 'rsa3072', label: 'RSA 3072 (for old servers)', type: 'rsa', bits: 3072 },
  { id: 'rsa4096', label: 'RSA 4096', type: 'rsa', bits: 4096 },
] as const;

function freeName(usual: string, { keys }: KeyListing): string {
  const taken = new Set(keys.map(({ name }) => name.replace(/\.pub$/, '')));
  let name = usual;
  for (let number = 2; taken.has(name); number++) name = `${usual}_${number}`;
  return name;
}

export function GenerateDialog({ listing, onClose }: { listing: KeyListing; onClose(): void }) {
  const [kindId, setKindId] = useState<string>('ed25519');
  const [typedName, setName] = useState<string>();
  const [comment, setComment] = useState(listing.defaultComment);
  const { text: passphrase, fields, ready } = useNewSecret('Passphrase');
  const { type, bits } = KINDS.find(({ id }) => id === kindId) ?? KINDS[0];
  const name = typedName ?? freeName(`id_${type}`, listing);

  async function generate(signal: AbortSignal) {
    const id = await core.call('keys.generate', { path: name, type, bits, comment, passphrase }, { signal });
    await reportSuccess(`Made ${name}. Install it on a host to log in with it.`, id);
  }

  const description = /^id_(ed25519|ecdsa|rsa)$/.test(name)
    ? 'Saved in ~/.ssh. Hawser and ssh try this name by themselves.'
    : 'Saved in ~/.ssh. To use it, add it to the agent or name it in a host’s settings.';
  return (
    <TaskDialog
      title="New key"
      icon={KeyRound}
      action="Generate"
      ready={ready && name.trim() !== ''}
      progress="Generating…"
      run={generate}
      onClose={onClose}
    >
      <Select label="Type" options={KINDS} value={kindId} onChange={setKindId} />
      <TextField label="File name" description={description} value={name} onChange={setName} autoFocus />
      <TextField label="Comment" value={comment} onChange={setComment} />
      {fields}
    </TaskDialog>
  );
}
