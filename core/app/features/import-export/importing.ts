import { type Address, formatAddress } from '../../../openssh/address.ts';
import { ConfigFiles } from '../../../openssh/config/config-files.ts';
import { listConfigHosts } from '../../../openssh/config/list-hosts.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import type { Destination } from '../../../openssh/destination.ts';
import { openSecrets } from '../../../store/export/hawser.ts';
import { fullName } from '../../../store/host-names.ts';
import { HostImport, type ImportOutcome, lineOf, optionsNeedingConsent } from '../../../store/import/host-import.ts';
import { loginDestination, type PlannedHost, withJumps } from '../../../store/import/plan.ts';
import { findInstalled } from '../../../store/import/sources.ts';
import type { Secret } from '../../../store/vault/format.ts';
import { throwIfAborted } from '../../../system/async.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { formatCount } from '../../../text/quantities.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import type { CheckedArgumentsOf } from '../../rpc/declare.ts';
import type { ImportPreview, ImportResult, importExportContract, PreviewedHost } from './contract.ts';

export interface Previewed {
  file: HostImport;
  preview: ImportPreview;
  /** The preview's commands before they were escaped for display. */
  lines: string[];
}

type Choices = Omit<CheckedArgumentsOf<typeof importExportContract.calls.apply>, 'id'>;

export async function installedClients(machine: Machine) {
  return (await findInstalled(machine)).map((found) => ({
    ...found,
    shown: escapeForDisplay(withTilde(found.path, machine)),
  }));
}

/** Applying ssh_config to every host of a very large file would hold up the preview for seconds. */
const MAX_HOSTS_RESOLVED = 1000;

/** The address after applying ssh_config's HostName, User and Port. */
async function withSshConfig(destination: Destination, machine: Machine, files: ConfigFiles): Promise<Address> {
  // No file or command that the imported options name may be read or run before the user has agreed.
  const options = destination.options.filter(([keyword]) => /^(hostname|user|port)$/i.test(keyword));
  const plain = { ...destination, options, configFile: undefined };
  const config = await resolveHostConfig(plain, machine, { files, runCommands: false }).catch(() => undefined);
  if (!config) return destination;
  const host = config.sources.hostname ? config.hostName : destination.host;
  return { host, user: config.sources.user ? config.user : destination.user, port: config.port };
}

async function previewHosts(hosts: PlannedHost[], machine: Machine): Promise<PreviewedHost[]> {
  const files = new ConfigFiles(machine, {});
  const rows: PreviewedHost[] = [];
  for (const planned of hosts) {
    const destination = loginDestination(planned);
    const resolves = rows.length < MAX_HOSTS_RESOLVED || planned.password !== undefined;
    const address = resolves ? await withSshConfig(destination, machine, files) : destination;
    rows.push(toPreviewedHost(planned, destination, address));
  }
  return rows;
}

function toPreviewedHost(planned: PlannedHost, { options }: Destination, address: Address): PreviewedHost {
  const { resolved, saved, tunnels, password, jumps } = planned;
  const option = (keyword: string) => options.find(([name]) => name.toLowerCase() === keyword)?.[1];
  const brings = [
    option('forwardagent')?.toLowerCase() === 'yes' && 'agent forwarding',
    option('forwardx11')?.toLowerCase() === 'yes' && 'X11',
    option('proxyjump') && `via ${jumps[0]?.host.name ?? option('proxyjump')}`,
    option('hawserproxy') && 'proxy',
    option('identityfile') && 'key',
    password && 'password',
    tunnels.length > 0 && formatCount(tunnels.length, 'tunnel'),
  ];
  return {
    id: resolved.id,
    name: escapeForDisplay(resolved.name),
    group: escapeForDisplay(resolved.group.join(' / ')),
    address: escapeForDisplay(formatAddress({ ...address, port: address.port === 22 ? undefined : address.port })),
    brings: brings.flatMap((text) => (text ? escapeForDisplay(text) : [])),
    known: saved !== undefined,
    hasPassword: password !== undefined,
    needs: [...withJumps(jumps)].map(({ host }) => host.id),
  };
}

async function caveatsOf(hosts: PlannedHost[], machine: Machine): Promise<ImportPreview['caveats']> {
  const aliases = new Set((await listConfigHosts(machine)).hosts.map(({ alias }) => alias));
  return hosts.flatMap(({ resolved, leftOut }) => {
    const reasons = leftOut.map((what) => `Comes without ${what}.`);
    if (aliases.has(resolved.name) && resolved.destination.host !== resolved.name) {
      reasons.push('In Hawser, this name will mean the imported host, and no longer the one in ssh_config.');
    }
    return reasons.map((reason) => ({ name: escapeForDisplay(fullName(resolved)), reason: escapeForDisplay(reason) }));
  });
}

export async function previewImport(id: number, machine: Machine, path: string, bytes?: Buffer): Promise<Previewed> {
  const file = await HostImport.read(path, machine, bytes);
  const hosts = await file.preview();
  const fresh = hosts.filter(({ saved }) => !saved);
  const owners = new Map<string, { first: string; count: number }>();
  for (const { resolved } of fresh) {
    for (const line of optionsNeedingConsent(resolved).map(lineOf)) {
      const { first = fullName(resolved), count = 0 } = owners.get(line) ?? {};
      owners.set(line, { first, count: count + 1 });
    }
  }
  const preview = {
    id,
    format: file.format,
    remark: file.remark && escapeForDisplay(file.remark),
    hosts: await previewHosts(hosts, machine),
    skipped: file.skipped.map(({ name, reason }) => ({
      name: escapeForDisplay(name),
      reason: escapeForDisplay(reason),
    })),
    caveats: await caveatsOf(fresh, machine),
    commands: [...owners].map(([line, { first, count }]) => ({
      line: escapeForDisplay(line),
      hosts: escapeForDisplay(count > 1 ? `${first} and ${count - 1} more` : first),
    })),
    sealed: file.sealed !== undefined,
  };
  return { file, preview, lines: [...owners.keys()] };
}

/** Binds each password to the account that the file gave, even if the saved host has since been edited. */
async function bindToAccounts({ pool }: Context, passwords: ImportOutcome['passwords']): Promise<Secret[]> {
  const secrets: Secret[] = [];
  for (const { destination, text } of passwords) {
    const account = await pool.accountOf(destination).catch(() => undefined);
    if (account) secrets.push({ owner: { kind: 'password', ...account }, text });
  }
  return secrets;
}

export async function applyImport(
  context: Context,
  { file, preview, lines }: Previewed,
  choices: Choices,
  signal: AbortSignal,
): Promise<ImportResult> {
  // Do the steps that the user can get wrong or decline first, so that a failure there changes nothing.
  const sealed = choices.secrets && file.sealed ? await openSecrets(file.sealed, choices.filePassword ?? '') : [];
  const vault = choices.secrets ? await context.secrets.open(signal) : undefined;
  throwIfAborted(signal);
  const without = new Set(choices.without);
  const consented = new Set(choices.commands.flatMap((index) => lines[index] ?? []));
  const { added, tunnels, passwords } = await file.apply({ without, consented });
  const result = { hosts: added.length, tunnels, secrets: 0, secretsLeft: 0 };
  if (!vault) return result;
  const secrets = await vault
    .save([...sealed, ...(await bindToAccounts(context, passwords))], { replace: false })
    .catch((error) => {
      throw new HawserError(
        'store',
        `The hosts were imported, but not the passwords. ${HawserError.from(error).message}`,
      );
    });
  const wanted = sealed.length + preview.hosts.filter(({ id, hasPassword }) => hasPassword && !without.has(id)).length;
  return { ...result, secrets, secretsLeft: Math.max(0, wanted - secrets) };
}
