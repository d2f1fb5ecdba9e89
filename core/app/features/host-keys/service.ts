import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { knownHostsNameOf } from '../../../connections/trust/verify-host-key.ts';
import { sameKey } from '../../../keys/public-key.ts';
import type { HostConfig } from '../../../openssh/config/host-config.ts';
import { resolveHostConfig } from '../../../openssh/config/resolve.ts';
import {
  isHashed,
  type KnownHostEntry,
  knownHostsName,
  loadKnownHosts,
  namesHost,
} from '../../../openssh/known-hosts.ts';
import {
  addKnownHost,
  forgetKnownHosts,
  type LineChange,
  type NewKnownHost,
  restoreKnownHosts,
} from '../../../openssh/known-hosts-edit.ts';
import { findDestination } from '../../../store/find-destination.ts';
import { type Machine, withTilde } from '../../../system/machine.ts';
import { escapeForDisplay } from '../../../text/escape.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { service } from '../../rpc/service.ts';
import { allHostConfigs, defaultHostConfig } from '../keys/configs.ts';
import { keyFacts } from '../keys/key-facts.ts';
import { type PastedLine, parsePastedKeys } from '../keys/pasted-keys.ts';
import { hostKeysContract, type KeyConflict, type ListedHostKey } from './contract.ts';

/** Each guess at a hashed name costs an HMAC; this many take about half a second. A search finds the rest. */
const MAX_GUESSES = 100_000;

type Addition = NewKnownHost & { file: string };

function idOf({ file, text }: KnownHostEntry, repeat: number): string {
  return `${createHash('sha256').update(`${file}\n${text}`).digest('base64url')}.${repeat}`;
}

async function configOf(host: string, machine: Machine): Promise<HostConfig> {
  const { destination } = await findDestination(host, machine);
  return resolveHostConfig(destination, machine, { runCommands: false });
}

export function hostKeysService({ machine }: Pick<Context, 'machine'>) {
  /** The entries from the last `list` call, so that searches and removals apply to what the user sees. */
  let listed = new Map<string, KnownHostEntry>();
  /** Names that were hashed on import, so that the list can still show them. */
  const imported = new Set<string>();
  const removals: (LineChange[] | undefined)[] = [];
  const shown = (file: string) => escapeForDisplay(withTilde(file, machine));

  function describe(id: string, entry: KnownHostEntry, guesses: string[]): ListedHostKey {
    const { marker, key, comment, file, line } = entry;
    const hashed = isHashed(entry);
    const hosts = hashed ? guesses.filter((name) => namesHost(entry, name)) : entry.hosts.split(',');
    return {
      id,
      hosts: hosts.map(escapeForDisplay),
      hashed,
      marker,
      facts: keyFacts(key),
      comment: escapeForDisplay(comment),
      file: shown(file),
      line,
    };
  }

  return service(hostKeysContract, {
    async list() {
      const configs = await allHostConfigs(machine);
      const files = configs.flatMap((config) => [...config.userKnownHostsFiles, ...config.globalKnownHostsFiles]);
      const { entries, problems } = await loadKnownHosts(files);
      listed = new Map();
      const repeats = new Map<string, number>();
      for (const entry of entries) {
        const repeat = repeats.get(entry.text) ?? 0;
        repeats.set(entry.text, repeat + 1);
        listed.set(idOf(entry, repeat), entry);
      }
      const guesses = [...new Set([...imported, ...configs.map(knownHostsNameOf)])].slice(
        0,
        MAX_GUESSES / entries.filter(isHashed).length,
      );
      return {
        entries: [...listed].map(([id, entry]) => describe(id, entry, guesses)),
        problems: problems.map(({ file, line, message }) =>
          line ? `${shown(file)}, line ${line} is skipped. ${message}` : message,
        ),
      };
    },

    async lookUp({ host }) {
      const config = await configOf(host, machine).catch(() => undefined);
      const names = config ? [knownHostsNameOf(config), knownHostsName(config.alias, config.port), host] : [host];
      return [...listed].flatMap(([id, entry]) => {
        const name = names.find((candidate) => namesHost(entry, candidate));
        return name === undefined ? [] : { id, name: escapeForDisplay(name.toLowerCase()) };
      });
    },

    async remove({ id }) {
      const entry = listed.get(id);
      const changes = entry ? await forgetKnownHosts([entry]) : [];
      if (changes.length === 0)
        throw new HawserError('not-found', 'That line is no longer there. Nothing was changed.');
      return removals.push(changes) - 1;
    },

    async restore({ removal }) {
      await restoreKnownHosts(removals[removal] ?? []);
      if (removals[removal]) removals[removal] = undefined;
    },

    inspect: ({ text }) =>
      parsePastedKeys(text).map(({ key, hosts, marker }) => ({
        facts: keyFacts(key),
        hosts: hosts && escapeForDisplay(hosts),
        marker,
      })),

    async conflicts({ text, hosts }) {
      const planned = await Promise.all(
        parsePastedKeys(text).map((line) => planAdditions(line, hosts, false, machine)),
      );
      return conflictsOf(planned.flat(), machine);
    },

    async add({ text, hosts, authority }) {
      const planned = await Promise.all(
        parsePastedKeys(text).map((line) => planAdditions(line, hosts, authority, machine)),
      );
      for (const name of planned.flat().flatMap(({ names, hashed }) => (hashed ? names : []))) imported.add(name);
      const changedFiles: string[] = [];
      for (const addition of planned.flat())
        if (await addKnownHost(addition.file, addition)) changedFiles.push(addition.file);
      const last = (await loadKnownHosts(changedFiles.slice(-1))).entries.at(-1);
      return { count: changedFiles.length, id: last && idOf(last, 0) };
    },
  });
}

async function conflictsOf(additions: Addition[], machine: Machine): Promise<KeyConflict[]> {
  const plain = additions.filter(({ marker }) => !marker);
  const { userKnownHostsFiles, globalKnownHostsFiles } = await defaultHostConfig(machine);
  const files = new Set([...plain.map(({ file }) => file), ...userKnownHostsFiles, ...globalKnownHostsFiles]);
  const entries = (await loadKnownHosts([...files])).entries.filter(({ marker }) => !marker);
  return [...new Set(plain.flatMap(({ names }) => names))].flatMap((name) => {
    const pasted = plain.filter(({ names }) => names.includes(name));
    const known = entries.filter((entry) => entry.hosts === name || namesHost(entry, name));
    const others = known.filter(({ key }) => !pasted.some((one) => sameKey(one.key, key)));
    const addsKey = pasted.some(({ key }) => !known.some((one) => sameKey(one.key, key)));
    if (!addsKey || others.length === 0) return [];
    return {
      host: name.startsWith('|') ? 'A hashed name' : escapeForDisplay(name),
      known: others.map(({ key }) => keyFacts(key)),
    };
  });
}

/**
 * Works out the lines to add. Each goes where ssh would look: under the host's real name and port, in its known_hosts
 * file.
 */
async function planAdditions(
  line: PastedLine,
  typed: string,
  authority: boolean,
  machine: Machine,
): Promise<Addition[]> {
  const marker = line.marker ?? (authority ? 'cert-authority' : undefined);
  const into = ({ userKnownHostsFiles: [file] }: HostConfig) => ({
    key: line.key,
    marker,
    // A host key's comment often names the host, which would defeat hashing.
    comment: marker && line.comment,
    file: file === undefined || file === '/dev/null' ? join(machine.home, '.ssh', 'known_hosts') : file,
  });
  const names = (line.hosts ?? typed).split(/[\s,]+/).filter(Boolean);
  if (names.length === 0) throw new HawserError('invalid-input', 'Name the hosts that the key is for.');
  if (line.hosts !== undefined || names.some((name) => /[*?!]/.test(name))) {
    // `*.example.org:2222` is written `[*.example.org]:2222`, and port 22 not at all.
    const patterns = names.map((name) =>
      name.replace(/^([^:[\]]+):22$/, '$1').replace(/^(!?)([^:[\]]+):([\d*?]+)$/, '$1[$2]:$3'),
    );
    return [{ ...into(await defaultHostConfig(machine)), names: patterns }];
  }
  const configs = await Promise.all(names.map((name) => configOf(name, machine)));
  return configs.map((config) => ({
    ...into(config),
    names: [knownHostsNameOf(config)],
    hashed: config.hashKnownHosts && !marker,
  }));
}
