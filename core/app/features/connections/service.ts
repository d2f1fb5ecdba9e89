import { describeAccount } from '../../../connections/auth/account.ts';
import type { Connection } from '../../../connections/connection.ts';
import type { Lease } from '../../../connections/shared-connection.ts';
import { formatAddress } from '../../../openssh/address.ts';
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import { destinationFinder, findDestination } from '../../../store/find-destination.ts';
import { storeNotices } from '../../../store/json-store.ts';
import { parseTarget } from '../../../store/parse-target.ts';
import { savedHostId } from '../../../store/target.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { sendLatest } from '../../rpc/latest.ts';
import { service, untilCancelled } from '../../rpc/service.ts';
import { VIEW } from './connection-tracker.ts';
import { type ConnectionDetails, connectionsContract } from './contract.ts';

/** Long enough for a page to load and restore its tabs on a busy computer. */
const ORPHAN_GRACE_MS = 30_000;

function detailsOf(
  config: HostConfig | undefined,
  connection: Connection | undefined,
  machine: Machine,
): ConnectionDetails {
  const ignored = (config?.ignored ?? []).map(({ keyword, file, line }) => ({
    keyword,
    place: file ? `${withTilde(file, machine)}, line ${line}` : 'in this host’s own settings',
  }));
  return { ignored, notes: config?.notes ?? [], log: [...(connection?.log ?? [])] };
}

/** The host id of the jump host with this name. Undefined if the name is that of the host itself. */
async function jumpHostId(config: HostConfig | undefined, name: string, machine: Machine) {
  if (!config || config.label === name) return undefined;
  const hops = config.proxy.type === 'jump' ? config.proxy.hops.map(formatAddress) : [];
  const found = hops.map(await destinationFinder(machine));
  const hop =
    found.find(({ destination }) => (destination.label ?? destination.host) === name) ??
    (await findDestination(name, machine));
  return hop.saved ? savedHostId(hop.saved.id) : hop.hostId;
}

export function connectionsService({ machine, hosts, pool, desktop, windows, layout }: Context) {
  /**
   * Leases of views that crashed or reloaded, and of tabs that are moving to another window. They are kept for the next
   * view, so that their hosts' tunnels stay up.
   */
  const orphans = new Map<Lease, string>();
  /** The leases of the calls to `hold` that are under way, with their host ids. */
  const held = new Map<Lease, string>();

  function releaseOrphan(lease: Lease): void {
    orphans.delete(lease);
    lease.release();
  }

  function expireOrphansSoon(): void {
    for (const lease of orphans.keys()) setTimeout(() => releaseOrphan(lease), ORPHAN_GRACE_MS).unref();
  }

  /** Whether another window has a tab on this host, and has yet to hold it. */
  function isMoving(hostId: string, from: string): boolean {
    const isAwaited = layout.windows.some(({ id }) => id !== from && layout.hostsIn(id).includes(hostId));
    return isAwaited && ![...held.values()].includes(hostId);
  }

  return service(
    connectionsContract,
    {
      watch(_, caller) {
        expireOrphansSoon();
        for (const { view } of hosts.allTrackers()) void caller.send(view);
        const stop = hosts.connectionChanged.on(({ view }) => caller.send(view));
        return untilCancelled(caller, stop);
      },

      hold({ hostId }, caller) {
        const tracker = hosts.track(hostId);
        const lease = tracker.acquire(VIEW);
        held.set(lease, hostId);
        for (const [orphan, id] of orphans) if (id === hostId) releaseOrphan(orphan);
        const { kind } = parseTarget(hostId);
        let loggedIn = false;
        // A host becomes recent only after a successful login, so that a mistyped address is not kept.
        const remember = () => {
          if (tracker.view.state.status !== 'connected') return;
          unsubscribe();
          loggedIn = true;
          if (kind === 'practice') return;
          hosts.recent.add(hostId).catch((error) => storeNotices.emit(HawserError.from(error).message));
        };
        const unsubscribe = tracker.stateChanged.on(remember);
        remember();
        // The view takes a saved host's start folders from the list.
        const listed = kind === 'saved' ? hosts.listing.whenListed() : undefined;
        void Promise.all([tracker.connect(), listed]).then(() => caller.send(undefined));
        return untilCancelled(caller, () => {
          unsubscribe();
          held.delete(lease);
          const { windowId, gone } = caller.view;
          const isReloading = gone.aborted && (!desktop || windows.isOpen(windowId));
          if (!loggedIn || !(isReloading || isMoving(hostId, windowId))) return lease.release();
          orphans.set(lease, hostId);
          // A desktop window always reloads eventually, whereas a browser tab may have been closed for good.
          if (!desktop || !isReloading) expireOrphansSoon();
        });
      },

      address: async ({ hostId }) => describeAccount(await hosts.accountOf(hostId)),

      retry: ({ hostId }) => hosts.track(hostId).connect(),

      async allowLegacy({ hostId }) {
        const tracker = hosts.track(hostId);
        const { state } = tracker.view;
        const { allow, hop } = ('cause' in state && state.cause.details) || {};
        if (typeof allow !== 'object') throw new HawserError('invalid-input', 'There is nothing to allow any more.');
        const failedId = (await jumpHostId(tracker.connection?.config, String(hop), machine)) ?? hostId;
        // List the jump host, so that the user can revoke what was allowed.
        if (failedId !== hostId && parseTarget(failedId).kind !== 'saved') hosts.listing.addQuick(failedId);
        await hosts.preferences.update(failedId, ({ allowLegacy = [] }) => ({
          allowLegacy: [...new Set([...allowLegacy, ...allow])],
        }));
        await tracker.connect();
      },

      async details({ hostId }, caller) {
        const tracker = hosts.track(hostId);
        // Showing the details of an unused host must not run its `Match exec` commands.
        const unused = async () =>
          resolveHostConfig((await hosts.resolve(hostId)).destination, machine, { runCommands: false });
        const config = tracker.connection?.config ?? (await unused().catch(() => undefined));
        return sendLatest(caller, tracker.logChanged, () =>
          detailsOf(tracker.connection?.config ?? config, tracker.connection, machine),
        );
      },
    },
    () => pool.close(),
  );
}
