import { setImmediate } from 'node:timers/promises';
import type { Machine } from '../../system/machine.ts';
import { pollFiles } from '../../system/poll-files.ts';
import { isPlainPattern } from '../../system/wildcards.ts';
import { HawserError } from '../../wire/errors.ts';
import type { ConfigFile } from './config-blocks.ts';
import { ConfigFiles, type ConfigLocation, type Scope } from './config-files.ts';
import type { ConfigPosition, HostConfig } from './host-config.ts';
import { resolveHostConfig } from './resolve.ts';
import { tokensFor } from './tokens.ts';

/** A name on a Host line, with where that line is. What `Match exec` would add is not in it. */
export interface ConfigHost
  extends ConfigPosition,
    Pick<HostConfig, 'alias' | 'hostName' | 'user' | 'port' | 'ignored'> {
  /** Its jump hosts, for showing. */
  jump?: string;
  /** Its forwards, if it has any. */
  forwarding?: Pick<HostConfig, 'forwards' | 'gatewayPorts'>;
  /** Why its settings cannot be used. The address is then only a guess. */
  problem?: string;
}

export interface ConfigListing {
  /** In the order of the files. */
  hosts: ConfigHost[];
  /** Files that could not be read. The hosts of the others are still listed. */
  problems: string[];
}

/** Lets other work run between batches, so that a config with thousands of hosts stalls no terminal. */
const HOSTS_PER_TURN = 100;

/** Runs no command and looks up no name, and never fails. */
export function listConfigHosts(machine: Machine, location: ConfigLocation = {}): Promise<ConfigListing> {
  return list(new ConfigFiles(machine, location), machine);
}

/** Gives the listing now, and again after each edit that changes it. Returns an unsubscribe function. */
export function watchConfig(
  machine: Machine,
  listener: (listing: ConfigListing) => void,
  location: ConfigLocation = {},
): () => void {
  let last: string | undefined;
  let stopped = false;
  const stop = pollFiles(async () => {
    const files = new ConfigFiles(machine, location);
    const listing = await list(files, machine);
    const text = JSON.stringify(listing);
    if (text !== last && !stopped) listener(listing);
    last = text;
    return files.consulted;
  });
  return () => {
    stopped = true;
    stop();
  };
}

async function list(files: ConfigFiles, machine: Machine): Promise<ConfigListing> {
  const { names, problems } = await findNames(files, machine);
  const hosts: ConfigHost[] = [];
  for (const [alias, place] of names) {
    if (hosts.length % HOSTS_PER_TURN === 0) await setImmediate();
    try {
      const config = await resolveHostConfig({ host: alias, options: [] }, machine, { files, runCommands: false });
      hosts.push({
        alias,
        hostName: config.hostName,
        user: config.user,
        port: config.port,
        ignored: config.ignored,
        ...(config.proxy.type === 'jump' && { jump: config.proxy.hops.map(({ host }) => host).join(', ') }),
        ...(config.forwards.length > 0 && {
          forwarding: { forwards: config.forwards, gatewayPorts: config.gatewayPorts },
        }),
        ...place,
      });
    } catch (error) {
      const problem = HawserError.from(error).message;
      hosts.push({ alias, hostName: alias, user: machine.user, port: 22, ignored: [], problem, ...place });
    }
  }
  return { hosts, problems: [...problems] };
}

async function findNames(files: ConfigFiles, machine: Machine) {
  const names = new Map<string, ConfigPosition>();
  const problems = new Set<string>();
  const seen = new Set<ConfigFile>();
  // No host is chosen yet, so an Include whose path depends on one matches the files of all hosts.
  const tokens = { ...tokensFor({ alias: '*', hostName: '*', user: '*', port: 22 }, machine), p: '*' };
  const note = (error: unknown) => void problems.add(HawserError.from(error).message);

  async function visit(reading: Promise<ConfigFile | undefined>, outer: Scope): Promise<void> {
    const file = await reading.catch(note);
    if (!file || seen.has(file)) return;
    seen.add(file);
    for (const { head, includes } of file.blocks) {
      const { header, patterns = [] } = head;
      for (const name of patterns.filter(isPlainPattern)) {
        if (header && name && !names.has(name)) names.set(name, { file: header.file, line: header.line });
      }
      for (const directive of includes) {
        const { paths = [], scope = outer } = (await files.include(directive, tokens, outer).catch(note)) ?? {};
        for (const path of paths) await visit(files.read(path), scope);
      }
    }
  }

  for (const { read, scope } of files.roots()) await visit(read(), scope);
  return { names, problems };
}
