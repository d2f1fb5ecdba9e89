import { hostOfSite } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { go } from './navigation.ts';
import { focusList, type Pane, runTask } from './pane.ts';

/** Shows the pane's folder as another user, or as the one who logged in. If sudo refuses, the pane stays as it is. */
export async function switchUser(pane: Pane, user: string | undefined, command?: string): Promise<void> {
  const { host: hostId } = pane.getState();
  if (hostId === undefined) return;
  const host = user
    ? await runTask(pane, `Becoming ${user}…`, (signal) =>
        core.call('sudo.become', { hostId, user, command }, { signal }),
      )
    : hostOfSite(hostId);
  const { host: shown, folder } = pane.getState();
  if (shown !== hostId) return;
  go(pane, { host, path: folder?.path });
  focusList(pane);
}
