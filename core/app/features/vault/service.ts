import { formatAddress } from '../../../openssh/address.ts';
import { settingsStore } from '../../../store/settings.ts';
import type { SealedSecret, VaultData } from '../../../store/vault/format.ts';
import { onAbort } from '../../../system/async.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import type { Context } from '../../context.ts';
import { type Caller, service, untilCancelled } from '../../rpc/service.ts';
import { type ListedSecret, vaultContract } from './contract.ts';
import { IdleLock } from './idle-lock.ts';
import { DEFAULT_LOCK_MINUTES } from './vault-limits.ts';

function toListedSecret({ id, owner, savedAt }: SealedSecret, machine: Machine): ListedSecret {
  const common = { id, kind: owner.kind, savedAt };
  if (owner.kind === 'passphrase') {
    return { ...common, label: escapeForDisplay(withTilde(owner.keyFile, machine)), detail: 'Passphrase of a key' };
  }
  const via = owner.route.length > 0 && `via ${owner.route.join(', ')}`;
  const boundTo = owner.hostKey ? `host key ${owner.hostKey}` : 'imported, not used yet';
  const detail = ['Password', via, boundTo].filter(Boolean).join(' · ');
  const label = formatAddress({ ...owner, port: owner.port === 22 ? undefined : owner.port });
  return { ...common, label: escapeForDisplay(label), detail: escapeForDisplay(detail) };
}

/** Aborts on Cancel, but not when the window closes: the user has chosen a password, and expects it to apply. */
function cancelledByUser({ signal, view }: Pick<Caller<never>, 'signal' | 'view'>): AbortSignal {
  const cancel = new AbortController();
  onAbort(signal, (reason) => view.gone.aborted || cancel.abort(reason));
  return cancel.signal;
}

export function vaultService({ machine, pool, hosts, secrets, wake, emitToOne, guardQuit }: Context) {
  const vault = secrets.store;
  function lock(): void {
    vault.lock();
    pool.lock();
  }
  const idle = new IdleLock(lock);
  let unwatchSettings: (() => void) | undefined;
  // The idle timer runs only while the vault is unlocked.
  vault.changed.on((open) => {
    unwatchSettings?.();
    unwatchSettings = undefined;
    idle.setMinutes(open ? DEFAULT_LOCK_MINUTES : 0);
    if (!open) return;
    unwatchSettings = settingsStore(machine).watch(({ lockAfterMinutes = DEFAULT_LOCK_MINUTES }) =>
      idle.setMinutes(lockAfterMinutes),
    );
  });
  wake.on(() => idle.check());
  secrets.outcomes.on(({ saved, text }) => emitToOne(saved ? 'vault.saved' : 'vault.notSaved', text));
  guardQuit(() => (secrets.busy ? 'The vault is being saved.' : undefined));

  async function protect({ current, password }: { current?: string; password?: string }, signal: AbortSignal) {
    // Require the current password even if the vault is unlocked, or a passer-by could change it and export the
    // secrets.
    if ((await vault.read()).protection) await vault.unlock(current, signal);
    await vault.protect(password, signal);
  }

  return service(
    vaultContract,
    {
      watch(_, caller) {
        let latest: VaultData | undefined;
        function show(data = latest): void {
          latest = data;
          if (!data) return;
          const all = data.secrets.map((secret) => toListedSecret(secret, machine));
          void caller.send({ protection: data.protection?.kind, open: vault.isOpen(data), secrets: all });
        }
        const stops = [vault.watch(show), vault.changed.on(() => show())];
        return untilCancelled(caller, () => {
          for (const stop of stops) stop();
        });
      },
      hasKeychain: () => vault.hasKeychain(),
      unlock: ({ password }, { signal }) => vault.unlock(password, signal),
      lock,
      protect: (passwords, caller) => secrets.finishBeforeClosing(protect(passwords, cancelledByUser(caller))),
      async passwordOf({ hostId }) {
        const account = await hosts.accountOf(hostId);
        return (await vault.find({ kind: 'password', ...account }))?.id;
      },
      forget: ({ id }) => vault.forget(id),
      async erase() {
        await vault.erase();
        pool.lock();
      },
      touch: () => idle.touch(),
    },
    () => secrets.close(),
  );
}
