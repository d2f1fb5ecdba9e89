import { Upload } from 'lucide-react';
import { useEffect, useState } from 'react';
import type { ListedKey } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { TaskDialog } from '../../platform/ui/dialogs/task-dialog.tsx';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { TextField } from '../../platform/ui/forms/fields.tsx';
import { useSecret } from '../../platform/ui/forms/secret-fields.tsx';
import { HostSelect } from '../hosts/host-select.tsx';
import { useHost, useHosts } from '../hosts/hosts.ts';
import { Muted } from './detail-parts.tsx';

const ANOTHER = { id: 'another', label: 'Another host…' };
const STEPS = { connecting: 'Logging in…', adding: 'Adding the key…', proving: 'Trying the key alone…' };

/** The address that the host resolves to. If its settings are invalid, the installation reports that. */
function useLoginAddress(hostId: string | undefined): string | undefined {
  const [found, setFound] = useState<{ hostId: string; address: string }>();
  const host = useHost(hostId ?? '');
  useEffect(() => {
    if (!host) return;
    const request = new AbortController();
    const show = (address: string) => setFound({ hostId: host.id, address });
    core.call('connections.address', { hostId: host.id }, request).then(show, () => {});
    return () => request.abort();
  }, [host]);
  return found?.hostId === hostId ? found?.address : undefined;
}

export function InstallDialog({ listed, onClose }: { listed: ListedKey; onClose(): void }) {
  const { id, name, file, heldBy } = listed;
  const hosts = useHosts((state) => state.hosts);
  // No host is preselected, because installing a key on the wrong one would grant unintended access.
  const [chosen, setChosen] = useState(hosts.length > 0 ? '' : ANOTHER.id);
  const [address, setAddress] = useState('');
  const [step, setStep] = useState<keyof typeof STEPS>('connecting');
  const needed = Boolean(file?.usable && file.encrypted) && heldBy.length === 0;
  const { text: passphrase, field, ready } = useSecret('The key’s passphrase', { needed });
  const typing = chosen === ANOTHER.id;
  const loginAddress = useLoginAddress(chosen);

  async function install(signal: AbortSignal) {
    setStep('connecting');
    const hostId = typing ? (await core.call('hosts.find', { text: address })).hostId : chosen;
    const { added, unproven } = await core.call(
      'keys.install',
      { id, passphrase, hostId },
      { signal, onItem: setStep },
    );
    const host = useHosts.getState().byId.get(hostId)?.label ?? 'the host';
    const outcome = added ? `Installed ${name} on ${host}.` : `${name} was on ${host} already.`;
    toast(`${outcome} ${unproven ?? 'A login with it alone worked.'}`, { tone: unproven ? 'danger' : 'success' });
  }

  const first = chosen === '' ? [{ id: '', label: 'Choose a host' }] : [];
  return (
    <TaskDialog
      title={`Install ${name} on a host`}
      icon={Upload}
      action="Install"
      ready={ready && (typing ? address.trim() : chosen) !== ''}
      progress={STEPS[step]}
      run={install}
      onClose={onClose}
    >
      {hosts.length > 0 && (
        <HostSelect autoFocus label="Host" first={first} last={[ANOTHER]} value={chosen} onChange={setChosen} />
      )}
      {loginAddress && (
        <p>
          The key will let you in as <code>{loginAddress}</code>.
        </p>
      )}
      {typing && (
        <TextField label="Address" placeholder="user@host:port" value={address} onChange={setAddress} autoFocus />
      )}
      {field}
      <Muted>
        Hawser logs in as usual, adds the public key to ~/.ssh/authorized_keys unless it is there, and then logs in with
        this key alone.
      </Muted>
    </TaskDialog>
  );
}
