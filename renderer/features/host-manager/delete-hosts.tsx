/** Deletes saved hosts and groups. Deletion can be undone, so it is confirmed only if it affects more than one host. */
import { escapeForDisplay, type HostSummary } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { confirmDestructive } from '../../platform/ui/dialogs/confirm.ts';
import { Note } from '../../platform/ui/feedback/states.tsx';
import { toastUndo } from '../../platform/ui/feedback/toasts.ts';
import { formatCount, formatNumber } from '../../platform/ui/format.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { hostsIn } from '../hosts/hosts.ts';

const MAX_NAMES_SHOWN = 5;

interface Deletion {
  /** Completes "Delete …?" */
  what: string;
  hosts: readonly HostSummary[];
  /** Shown in the confirmation. If it is set, the deletion is always confirmed. */
  advice?: string;
  remove(): Promise<number>;
}

function listNames(names: readonly string[]): string {
  const more = names.length > MAX_NAMES_SHOWN ? ` and ${formatNumber(names.length - MAX_NAMES_SHOWN)} more` : '';
  return names.slice(0, MAX_NAMES_SHOWN).join(', ') + more;
}

/** The name of one host, or the number of several. */
export function describeHosts(hosts: readonly HostSummary[]): string {
  return hosts.length === 1 && hosts[0] ? hosts[0].label : formatCount(hosts.length, 'host');
}

function Dependents({ names, several }: { names: string[]; several: boolean }) {
  return (
    <Note tone="warning">
      {formatCount(names.length, 'host jumps', 'hosts jump')} through {several ? 'these hosts' : 'it'}, and will need
      another route: {listNames(names)}.
    </Note>
  );
}

async function confirmAndDelete({ what, hosts, advice, remove }: Deletion): Promise<void> {
  const { dependents, passwordIds } = await core.call('hosts.removalEffects', { hostIds: hosts.map(({ id }) => id) });
  let forget = false;
  const passwords = passwordIds.length > 1 ? `${formatNumber(passwordIds.length)} saved passwords` : 'saved password';
  const body = (
    <>
      {advice && <p>{advice}</p>}
      {dependents.length > 0 && <Dependents names={dependents} several={hosts.length > 1} />}
      {passwordIds.length > 0 && (
        <Checkbox onChange={(ticked) => (forget = ticked)}>Also forget the {passwords}, for good</Checkbox>
      )}
    </>
  );
  const asks = advice !== undefined || dependents.length > 0 || passwordIds.length > 0;
  if (asks && !(await confirmDestructive({ title: `Delete ${what}?`, body, action: 'Delete' }))) return;
  const removal = await remove();
  toastUndo(`Deleted ${what}.`, () => core.call('hosts.restore', { removal }));
  if (forget) for (const id of passwordIds) await core.call('vault.forget', { id });
}

export function deleteHosts(hosts: readonly HostSummary[]): Promise<void> {
  const names = listNames(hosts.map(({ label }) => label));
  return confirmAndDelete({
    what: describeHosts(hosts),
    hosts,
    advice: hosts.length > 1 ? `${names} will be removed from the saved hosts.` : undefined,
    remove: () => core.call('hosts.removeSaved', { hostIds: hosts.map(({ id }) => id) }),
  });
}

export function deleteGroup(path: string[]): Promise<void> {
  const hosts = hostsIn(path);
  const contents = hosts.length > 0 ? ` and its ${formatCount(hosts.length, 'host')}` : '';
  return confirmAndDelete({
    what: `the group ${escapeForDisplay(path.join(' / '))}${contents}`,
    hosts,
    advice: hosts.length > 0 ? 'To keep the hosts, drag them out of the group first.' : undefined,
    remove: () => core.call('hosts.removeGroup', { path }),
  });
}
