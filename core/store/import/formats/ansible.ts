/** Converts the hosts of a parsed Ansible inventory. */
import { parseFlags } from '../../../openssh/flags.ts';
import { type Option, optionsFromFlags, SSH_FLAGS } from '../../../openssh/ssh-flags.ts';
import { shellWords } from '../../../openssh/words.ts';
import { MAX_DEPTH, notSsh, type ParsedFile, type ParsedHost, settingsLimit, tooDeep } from '../parsed-host.ts';
import type { Group, Inventory, Variables } from './ansible-inventory.ts';

const IMPLICIT_GROUPS = ['all', 'ungrouped'];
const OVER_SSH = /(^|\.)(ssh|smart|paramiko|paramiko_ssh|libssh|network_cli|netconf)$/;
const TEMPLATE = /\{[{%]/;
/** Far longer than any real value. It keeps template expansion from growing without bound. */
const MAX_VALUE_LENGTH = 4096;

/** Each group's longest chain of ancestors. Ansible ranks groups by its length. */
function pathsOf(inventory: Inventory): Map<Group, string[]> {
  const paths = new Map<Group, string[]>();
  function pathOf(group: Group, depth: number): string[] {
    if (depth > MAX_DEPTH) throw tooDeep();
    const known = paths.get(group);
    if (known) return known;
    const above = [...group.parents].map((parent) => pathOf(parent, depth + 1)).toSorted((a, b) => b.length - a.length);
    const path = IMPLICIT_GROUPS.includes(group.name) ? [] : [...(above[0] ?? []), group.name];
    if (path.length > MAX_DEPTH) throw tooDeep();
    paths.set(group, path);
    return path;
  }
  for (const group of inventory.groups.values()) pathOf(group, 0);
  return paths;
}

/** `ssh -W %h:%p gate` is how inventories named a jump host before there was ProxyJump. */
function asJump([keyword, command]: Option): Option {
  const words = command
    .trim()
    .replace(/^(["'])(.*)\1$/, '$2')
    .split(/\s+/)
    .filter((word) => word !== '-q')
    .join(' ');
  const [, before, after] = /^ssh (?:([\w.@-]+) )?-W \[?%h\]?:%p(?: ([\w.@-]+))?$/.exec(words) ?? [];
  const hop = /^proxycommand$/i.test(keyword) && !(before && after) && (before ?? after);
  return hop ? ['ProxyJump', hop] : [keyword, command];
}

function optionsOf(text: string): Option[] | undefined {
  try {
    const { flags, operands } = parseFlags(shellWords(text), { short: SSH_FLAGS });
    const { options, configFile } = optionsFromFlags(flags);
    return operands.length > 0 || configFile !== undefined ? undefined : options.map(asJump);
  } catch {
    return undefined;
  }
}

/** `layers` is in order of precedence, highest first. */
function parseHost(name: string, layers: Variables[]): ParsedHost {
  const leftOut: string[] = [];
  const lookUp = (key: string) =>
    key === 'inventory_hostname' ? name : layers.find((layer) => layer.has(key))?.get(key);
  /** Only simple `{{ name }}` templates are expanded. */
  function variable(...keys: string[]): string | undefined {
    const key = keys.find((candidate) => lookUp(candidate) !== undefined) ?? '';
    const fill = (match: string, inner: string) => lookUp(inner)?.slice(0, MAX_VALUE_LENGTH) ?? match;
    const value = (lookUp(key) ?? '').slice(0, MAX_VALUE_LENGTH).replace(/\{\{\s*(\w+)\s*\}\}/g, fill);
    if (!TEMPLATE.test(value) && !value.startsWith('$ANSIBLE_VAULT') && value.length < MAX_VALUE_LENGTH) return value;
    leftOut.push(`${key}, which only Ansible can work out`);
    return undefined;
  }
  const host = variable('ansible_ssh_host', 'ansible_host');
  const connection = variable('ansible_connection') || 'ssh';
  const flags = [variable('ansible_ssh_common_args'), variable('ansible_ssh_extra_args')];
  const options = flags.includes(undefined) ? undefined : optionsOf(flags.join(' '));
  const problems = [
    !OVER_SSH.test(connection) && notSsh(`the connection “${connection}”`),
    host === undefined && 'Its address is a template, which only Ansible can work out.',
  ];
  return {
    name,
    host: host || name,
    port: variable('ansible_ssh_port', 'ansible_port'),
    user: variable('ansible_ssh_user', 'ansible_user'),
    password: variable('ansible_ssh_password', 'ansible_ssh_pass', 'ansible_password'),
    keyFiles: [variable('ansible_ssh_private_key_file', 'ansible_private_key_file') ?? ''],
    skip: problems.find((problem) => problem !== false),
    options,
    lostRoute: options ? undefined : 'its arguments for ssh, which are not plain options',
    leftOut,
  };
}

/** A host goes into its deepest group, and gets its other groups as tags. */
export function readAnsible(inventory: Inventory): ParsedFile {
  const all = inventory.group('all');
  const paths = pathsOf(inventory);
  const depthOf = (group: Group) => (group === all ? -1 : (paths.get(group)?.length ?? 0));
  const checkSize = settingsLimit();
  const parsedHosts = [...inventory.hosts].map(([name, { groups, variables }]) => {
    const within = new Set([...groups, all]);
    for (const group of within) for (const parent of group.parents) within.add(parent);
    inventory.count(within.size);
    // Of two groups at one depth, Ansible lets the later name win.
    const ranked = [...within].toSorted((a, b) => depthOf(b) - depthOf(a) || (a.name < b.name ? 1 : -1));
    const [home = all] = [...groups].toSorted((a, b) => depthOf(b) - depthOf(a));
    const group = paths.get(home) ?? [];
    const tags = [...within]
      .map((other) => other.name)
      .filter((other) => ![...IMPLICIT_GROUPS, ...group].includes(other));
    return checkSize({ ...parseHost(name, [variables, ...ranked.map((layer) => layer.variables)]), group, tags });
  });
  return { format: 'Ansible', parsedHosts };
}
