import { Document, Scalar } from 'yaml';
import { formatAddress } from '../../openssh/address.ts';
import { configWords } from '../../openssh/words.ts';
import type { Machine } from '../../system/machine.ts';
import { shellQuote } from '../../system/shell-quote.ts';
import { HawserError } from '../../wire/errors.ts';
import { groupKey } from '../host-names.ts';
import { MAX_DEPTH } from '../import/parsed-host.ts';
import { type FlatHost, flatHosts, sshOptions, uniqueNamer } from './flat-hosts.ts';

type Variables = Record<string, Scalar>;

interface Group {
  hosts?: Map<string, Variables | null>;
  children?: Map<string, Group>;
}

/** Options for interactive sessions, which would break Ansible's own commands. */
const FOR_SESSIONS = /^(remotecommand|requesttty|sessiontype|stdinnull|escapechar|(local|remote|dynamic)forward)$/i;

/** Ansible would evaluate a value that looks like a template, unless it is tagged `!unsafe`. */
function literal(value: string | number): Scalar {
  const scalar = new Scalar(value);
  if (/\{[{%#]/.test(String(value))) scalar.tag = '!unsafe';
  return scalar;
}

/**
 * ssh cannot resolve inventory names, so a saved jump host is written as its address, preceded by its own jump hosts.
 */
function hopsOf({ hops }: FlatHost, depth = 0): string[] {
  return hops.flatMap(({ address, saved }, index) => {
    if (!saved) return formatAddress(address);
    const { host, user = saved.address.user, port = saved.address.port } = { ...address, host: saved.address.host };
    return [...(index === 0 && depth < MAX_DEPTH ? hopsOf(saved, depth + 1) : []), formatAddress({ host, user, port })];
  });
}

function variablesOf(host: FlatHost): Variables {
  const all = host.config ? sshOptions(host, host.config, hopsOf(host).join(',')) : [];
  const key = all.find(([keyword, value]) => /^identityfile$/i.test(keyword) && !/[%$]/.test(value));
  const others = all.filter((option) => option !== key && !FOR_SESSIONS.test(option[0]));
  const variables = {
    ansible_host: host.address.host,
    ansible_port: host.address.port,
    ansible_user: host.address.user,
    ansible_ssh_private_key_file: key && configWords(key[1])[0],
    ansible_ssh_common_args: others.map((option) => `-o ${shellQuote(option.join('='))}`).join(' '),
  };
  return Object.fromEntries(
    Object.entries(variables).flatMap(([name, value]) => (value ? [[name, literal(value)]] : [])),
  );
}

export async function exportAnsible(machine: Machine): Promise<string> {
  const all: Group = {};
  const nameFor = uniqueNamer(/[^A-Za-z\d_]+/, '_', ['all', 'ungrouped']);
  const groups = new Map<string, Group>();
  /**
   * Group names are global in an inventory, so subgroups with the same name under different parents get different
   * names.
   */
  function groupAt(path: string[], key = groupKey(path)): Group {
    const known = path.length === 0 ? all : groups.get(key);
    if (known) return known;
    const parent = groupAt(path.slice(0, -1));
    const group = {};
    parent.children ??= new Map();
    parent.children.set(
      nameFor(
        (path.at(-1) ?? '')
          .normalize('NFD')
          .replace(/\p{M}/gu, '')
          .replace(/^(?=\W*\d)/, '_'),
      ),
      group,
    );
    groups.set(key, group);
    return group;
  }
  function add(group: Group, alias: string, variables: Variables | null): void {
    group.hosts ??= new Map();
    group.hosts.set(alias, variables);
  }
  const hosts = await flatHosts(machine);
  const invalid = hosts.find(({ problem }) => problem);
  if (invalid) throw new HawserError('config', `Nothing was exported, because of ${invalid.name}. ${invalid.problem}`);
  for (const host of hosts) add(groupAt(host.group), host.alias, variablesOf(host));
  for (const { tags = [], alias } of hosts) for (const tag of tags) add(groupAt([tag], `\n${tag}`), alias, null);
  // Ansible reads YAML 1.1, in which a bare `no` or `010` is not text.
  return new Document({ all }, { compat: 'yaml-1.1', aliasDuplicateObjects: false }).toString({
    lineWidth: 0,
    nullStr: '',
  });
}
