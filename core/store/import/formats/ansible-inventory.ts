/** Parses an Ansible inventory, in INI or YAML form, into groups, hosts and variables. */
import { contentLines } from '../../../system/content-lines.ts';
import { HawserError } from '../../../wire/errors.ts';
import { importError, MAX_DEPTH, MAX_HOSTS, tooDeep, tooManyHosts } from '../parsed-host.ts';
import { type Fields, fieldsOf, isFields, textOf } from '../untyped-data.ts';

export type Variables = Map<string, string>;

export interface Group {
  name: string;
  parents: Set<Group>;
  variables: Variables;
}

/** The limit on groups, memberships and variables together. Ranges and aliases can expand a few lines without bound. */
const MAX_ENTRIES = 500_000;
/** NI_MAXHOST */
const MAX_PATTERN_LENGTH = 1024;

export class Inventory {
  readonly groups = new Map<string, Group>();
  readonly hosts = new Map<string, { groups: Set<Group>; variables: Variables }>();
  #entries = 0;

  group(name: string, parent?: Group): Group {
    this.count(1);
    const group = this.groups.get(name) ?? { name, parents: new Set(), variables: new Map() };
    if (parent) group.parents.add(parent);
    this.groups.set(name, group);
    return group;
  }

  /** `pattern` may have ranges and a port: `web[01:20].example.com:2222`. */
  addHosts(pattern: string, group: Group, variables: [string, string][]): void {
    if (pattern.length > MAX_PATTERN_LENGTH) throw importError('It names a host of more than 1,024 characters.');
    const [, bracketed, plain, port] =
      /^(?:\[([\da-f]*:[\da-f]*:[\da-f:.]*)\]|((?:[^:[]|\[[^\]]*\])+)):(\d+)$/i.exec(pattern) ?? [];
    const all: [string, string][] = port ? [['ansible_port', port], ...variables] : variables;
    for (const name of bracketed ? [bracketed] : expandRanges(plain ?? pattern)) {
      this.count(1 + all.length);
      const host = this.hosts.get(name) ?? { groups: new Set(), variables: new Map() };
      host.groups.add(group);
      for (const [key, value] of all) host.variables.set(key, value);
      if (this.hosts.set(name, host).size > MAX_HOSTS) throw tooManyHosts();
    }
  }

  count(entries: number): void {
    this.#entries += entries;
    if (this.#entries > MAX_ENTRIES) throw new HawserError('limit', 'It has too many groups and variables. Split it.');
  }
}

function rangeOf(first: string, last: string, stride: number): string[] {
  const letters = /^[a-z]$/i.test(first) && /^[a-z]$/i.test(last);
  const [from, to] = letters ? [first.charCodeAt(0), last.charCodeAt(0)] : [Number(first), Number(last)];
  if (!(from <= to) || stride < 1) throw importError(`[${first}:${last}] is not a range of hosts.`);
  const length = Math.floor((to - from) / stride) + 1;
  if (!(length <= MAX_HOSTS)) throw tooManyHosts();
  const spell = (value: number) => (letters ? String.fromCharCode(value) : String(value).padStart(first.length, '0'));
  return Array.from({ length }, (_, index) => spell(from + index * stride));
}

function expandRanges(pattern: string): string[] {
  let names = [''];
  for (const [piece, first = '', last, stride = '1'] of pattern.matchAll(/\[(\w*):(\w+)(?::(\d+))?\]|[^[]+|\[/g)) {
    const parts = last === undefined ? [piece] : rangeOf(first, last, Number(stride));
    if (names.length * parts.length > MAX_HOSTS) throw tooManyHosts();
    names = names.flatMap((name) => parts.map((part) => name + part));
  }
  return names;
}

/** Splits a host line as Python's shlex does, which is what Ansible uses. */
function wordsOf(line: string, number: number): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece] of line.matchAll(/'[^']*'|"(?:\\.|[^"\\])*"|\\.|\s+|[^'"\\\s#]+|./g)) {
    if (piece === '#') break;
    if (piece === '"' || piece === "'") throw importError(`A quote on line ${number} is not closed.`);
    if (piece.trim() !== '') word = (word ?? '') + unquoted(piece);
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

function unquoted(piece: string): string {
  if (piece.startsWith("'")) return piece.slice(1, -1);
  return piece.startsWith('"') ? piece.slice(1, -1).replace(/\\(["\\])/g, '$1') : piece.replace(/^\\/, '');
}

function assignment(text: string, number: number): [string, string] {
  const equals = text.indexOf('=');
  if (equals < 1) throw importError(`Line ${number} is not that of an Ansible inventory: NAME=value was expected.`);
  const value = text.slice(equals + 1).trim();
  // Ansible reads a value as a Python literal where it is one.
  const [, quoted] = /^("(?:\\.|[^"\\])*"|'[^']*')\s*(?:#.*)?$/.exec(value) ?? [];
  return [text.slice(0, equals).trim(), quoted ? unquoted(quoted) : value.replace(/^(\d+)\s*#.*/, '$1')];
}

export function inventoryFromIni(text: string): Inventory {
  const inventory = new Inventory();
  let group = inventory.group('ungrouped');
  let kind = 'hosts';
  for (const { text: line, line: number } of contentLines(text, 'It')) {
    if (line.startsWith(';')) continue;
    const heading = /^\[([^:\]\s]+)(?::(vars|children|hosts))?\]\s*(?:[#;].*)?$/i.exec(line);
    if (heading) [group, kind] = [inventory.group(heading[1] ?? ''), heading[2]?.toLowerCase() ?? 'hosts'];
    else if (kind === 'vars') group.variables.set(...assignment(line, number));
    else {
      const [name = '', ...rest] = wordsOf(line, number);
      if (name.includes('=') || rest[0]?.startsWith('=') || /^\[[^\]]*\]?$/.test(name)) {
        throw importError(`Line ${number} is not that of an Ansible inventory: a host or a [group] was expected.`);
      }
      if (kind === 'children') inventory.group(name, group);
      else
        inventory.addHosts(
          name,
          group,
          rest.map((word) => assignment(word, number)),
        );
    }
  }
  return inventory;
}

export function isYamlInventory(document: Fields): boolean {
  return Object.values(document).some((group) => isFields(fieldsOf(group).hosts) || isFields(fieldsOf(group).children));
}

export function inventoryFromYaml(document: Fields): Inventory {
  const inventory = new Inventory();
  const variablesOf = (value: unknown) => {
    if (textOf(value)) throw importError('It has text where “name: value” belongs. Is a space missing after a colon?');
    const variables = Object.entries(fieldsOf(value)).map(([key, text]): [string, string] => [key, textOf(text)]);
    inventory.count(variables.length);
    return variables;
  };
  function read(groups: unknown, parent: Group | undefined, depth: number): void {
    for (const [name, body] of Object.entries(fieldsOf(groups))) {
      if (depth > MAX_DEPTH) throw tooDeep();
      const group = inventory.group(name, parent);
      const { hosts, vars, children } = fieldsOf(body);
      if (Array.isArray(hosts))
        throw importError(`The hosts of ${name} are a list. Ansible wants “host:” on each line.`);
      for (const [key, value] of variablesOf(vars)) group.variables.set(key, value);
      for (const [pattern, own] of Object.entries(textOf(hosts) ? { [textOf(hosts)]: {} } : fieldsOf(hosts))) {
        inventory.addHosts(pattern, group, variablesOf(own));
      }
      read(children, group, depth + 1);
    }
  }
  read(document, undefined, 0);
  return inventory;
}
