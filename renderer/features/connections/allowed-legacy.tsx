import type { HostSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Note } from '../../platform/ui/states.tsx';
import { toast, toastError } from '../../platform/ui/toasts.ts';

export function AllowedLegacy({ host }: { host: HostSummary }) {
  if (host.allowLegacy.length === 0) return null;
  async function revoke() {
    await core.call('hosts.revokeLegacy', { hostId: host.id });
    toast(`${host.label} will be offered no legacy algorithm. Tabs that are open keep their connection.`);
  }
  const action = (
    <Button variant="link" onPress={() => revoke().catch(toastError)}>
      Stop allowing
    </Button>
  );
  return (
    <Note tone="warning" actions={action}>
      Legacy algorithms allowed for this host: <code>{host.allowLegacy.join(', ')}</code>
    </Note>
  );
}
