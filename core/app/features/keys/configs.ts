import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { ConfigFiles } from '../../../openssh/config/config-files.ts';
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import { listConfigHosts } from '../../../openssh/config/list-hosts.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import type { Destination } from '../../../openssh/destination.ts';
import { SavedHosts } from '../../../store/saved-hosts.ts';
import type { Machine } from '../../../system/machine.ts';

/** A name that only `Host *` covers (RFC 2606). */
const ANY_HOST: Destination = { host: 'unlisted.invalid', options: [] };

/** The config of a host that ssh_config does not name. If ssh_config is invalid, OpenSSH's defaults are used. */
export function defaultHostConfig(machine: Machine): Promise<HostConfig> {
  const resolve = (destination: Destination) => resolveHostConfig(destination, machine, { runCommands: false });
  return resolve(ANY_HOST).catch(() => resolve({ ...ANY_HOST, configFile: 'none' }));
}

/**
 * The default config, then that of every ssh_config alias and saved host. They name the user's key files and agents.
 */
export async function allHostConfigs(machine: Machine): Promise<HostConfig[]> {
  const aliases = (await listConfigHosts(machine)).hosts.map(
    ({ alias }): Destination => ({ host: alias, options: [] }),
  );
  const saved = (await new SavedHosts(machine).list().catch(() => [])).map(({ destination }) => destination);
  const usual = new ConfigFiles(machine, {});
  const configs = [await defaultHostConfig(machine)];
  for (const destination of [...aliases, ...saved]) {
    await yieldToEventLoop();
    const files = destination.configFile === undefined ? usual : undefined;
    // A host's invalid settings are reported in the sidebar, not here.
    const config = await resolveHostConfig(destination, machine, { files, runCommands: false }).catch(() => undefined);
    if (config) configs.push(config);
  }
  return configs;
}
