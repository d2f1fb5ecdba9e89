/** What deleting saved hosts would leave behind: routes that lead through them, and their passwords. */

import { listConfigHosts } from '../../../openssh/config/list-hosts.ts';
import type { Destination } from '../../../openssh/destination.ts';
import type { SavedHost } from '../../../store/formats.ts';
import { fullName, nameIndex } from '../../../store/host-names.ts';
import { hopAddress, isProxyJump } from '../../../store/proxy-jump.ts';
import { savedIdOf } from '../../../store/target.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import type { Context } from '../../context.ts';
import type { RemovalEffects } from './contract.ts';

async function dependentsOf(all: SavedHost[], removed: Set<SavedHost>, { machine }: Context): Promise<string[]> {
  const named = nameIndex(all);
  const leadsThroughRemoved = (jump = '') =>
    jump.split(',').some((hop) => named(hopAddress(hop)?.host ?? '').some((host) => removed.has(host)));
  const saved = all.filter(
    (host) => !removed.has(host) && leadsThroughRemoved(host.destination.options.find(isProxyJump)?.[1]),
  );
  const aliases = (await listConfigHosts(machine)).hosts;
  // Without the saved host, an alias of the same name takes its place, as it does for ssh.
  const hasAlias = (jump = '') =>
    jump.split(',').every((hop) => aliases.some(({ alias }) => alias === hopAddress(hop)?.host));
  const inConfig = aliases.filter(({ jump }) => leadsThroughRemoved(jump) && !hasAlias(jump));
  return [...saved.map(fullName), ...inConfig.map(({ alias }) => alias)].map((name) => escapeForDisplay(name));
}

/** Leaves out passwords that a remaining host also uses. */
async function passwordsOf(all: SavedHost[], removed: Set<SavedHost>, { pool, secrets }: Context): Promise<string[]> {
  const vault = secrets.store;
  if ((await vault.read()).secrets.length === 0) return [];
  async function passwordId(destination: Destination) {
    const account = await pool.accountOf(destination).catch(() => undefined);
    return account && (await vault.find({ kind: 'password', ...account }))?.id;
  }
  const ids = new Set<string | undefined>();
  for (const { destination } of removed) ids.add(await passwordId(destination));
  const addresses = new Set([...removed].map(({ destination }) => destination.host));
  for (const host of all) {
    if (!removed.has(host) && addresses.has(host.destination.host)) ids.delete(await passwordId(host.destination));
  }
  return [...ids].filter((id) => id !== undefined);
}

export async function removalEffects(context: Context, hostIds: readonly string[]): Promise<RemovalEffects> {
  const all = await context.hosts.saved.list();
  const ids = new Set(hostIds.map(savedIdOf));
  const removed = new Set(all.filter(({ id }) => ids.has(id)));
  return {
    dependents: await dependentsOf(all, removed, context),
    // An unreadable vault is reported elsewhere, and must not prevent deleting a host.
    passwordIds: await passwordsOf(all, removed, context).catch(() => []),
  };
}
