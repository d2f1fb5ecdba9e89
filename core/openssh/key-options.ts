/** The options at the start of an authorized_keys line. */
import type { Restrictions } from '../ssh/server/server-types.ts';
import { networkTest } from '../system/ip-address.ts';
import { matchesWildcards } from '../system/wildcards.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';

export interface KeyOptions {
  isAuthority: boolean;
  principals?: string[];
  /** Milliseconds since 1970. */
  expires: number;
  admits(address: string): boolean;
  restrictions: Restrictions;
}

/**
 * Options that are accepted and ignored. They control features that the server lacks, except for `no-touch-required`,
 * which would relax a check that we keep.
 */
const WITHOUT_EFFECT = /^((no-)?(agent-forwarding|x11-forwarding|user-rc)|no-touch-required)$/;
const SWITCHES = /^(restrict|cert-authority|(no-)?(pty|port-forwarding))$/;
const ONCE = ['command', 'from', 'principals'];
const REPEATABLE = ['environment', 'expiry-time', 'permitopen', 'permitlisten', 'tunnel'];

const invalid = (message: string) => new HawserError('invalid-input', message);
const quoted = (text: string) => `“${escapeForDisplay(text.slice(0, 64))}”`;

function split(text: string): { name: string; value?: string }[] {
  const found = [...text.matchAll(/([\w-]+)(?:="((?:\\"|\\(?!")|[^"\\])*)")?(?:,|$)/gy)];
  if (found.map(([whole]) => whole).join('') !== text)
    throw invalid('Its options cannot be read. Values go in double quotes.');
  return found.map(([, name = '', value]) => ({ name: name.toLowerCase(), value: value?.replaceAll('\\"', '"') }));
}

export function readKeyOptions(text: string): KeyOptions {
  const options = split(text);
  const values = (wanted: string) =>
    options.flatMap(({ name, value }) => (name === wanted && value !== undefined ? value : []));
  for (const { name, value } of options) {
    const known =
      value === undefined ? SWITCHES.test(name) || WITHOUT_EFFECT.test(name) : [...ONCE, ...REPEATABLE].includes(name);
    if (!known) throw invalid(`Hawser cannot enforce the option ${quoted(name)}.`);
    if (ONCE.includes(name) && values(name).length > 1) throw invalid(`The option ${name} is given twice.`);
  }
  /** The last option about a feature wins. */
  const allows = (what: string) => {
    const last = options.findLast(({ name }) => ['restrict', what, `no-${what}`].includes(name));
    return !last || last.name === what;
  };
  const permitted = (entries: string[]) =>
    allows('port-forwarding') ? (entries.length > 0 ? entries : undefined) : [];
  const isAuthority = options.some(({ name }) => name === 'cert-authority');
  const principals = values('principals')[0]?.split(',');
  if (principals && !isAuthority) throw invalid('The option principals needs cert-authority.');
  return {
    isAuthority,
    principals,
    expires: Math.min(...values('expiry-time').map(timeOf)),
    admits: addressTest(values('from')[0] ?? '*'),
    restrictions: {
      command: values('command')[0],
      // As in sshd, the first value of a name counts.
      env: Object.fromEntries(values('environment').map(variableOf).reverse()),
      noTerminal: !allows('pty'),
      connect: permitted(values('permitopen').map((value) => checkedAddress(value, /^(\*|[^*?]+):/))),
      listen: permitted(
        values('permitlisten').map((value) => checkedAddress(value.includes(':') ? value : `*:${value}`, /^.+:/)),
      ),
    },
  };
}

function checkedAddress(value: string, host: RegExp): string {
  if (/^(\d{1,5}|\*)$/.test(value.replace(host, '')) && host.test(value)) return value;
  throw invalid(`${quoted(value)} is not a host and a port.`);
}

function variableOf(value: string): [string, string] {
  const [, name, content = ''] = /^(\w+)=([^\0]*)$/.exec(value) ?? [];
  if (name === undefined) throw invalid('An environment option is not of the form NAME=value.');
  return [name, content];
}

function timeOf(value: string): number {
  const [, year, month, day, hour = '00', minute = '00', second = '00', zone = ''] =
    /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?(Z|UTC)?$/i.exec(value) ?? [];
  const time = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone && 'Z'}`);
  if (year === undefined || Number.isNaN(time)) throw invalid(`${quoted(value)} is not a time such as 20301231.`);
  return time;
}

/** Host names are not resolved, so a name never matches, and a negated name is an error since it cannot be enforced. */
function addressTest(list: string): (address: string) => boolean {
  const patterns = list.split(',').map((entry) => {
    const pattern = entry.replace(/^!/, '').toLowerCase();
    const negated = entry.startsWith('!');
    const network = networkTest(pattern);
    if (!network && pattern.includes('/')) throw invalid(`${quoted(entry)} is not a network such as 192.0.2.0/24.`);
    if (!network && negated && !/^[\d.*?]+$|:/.test(pattern))
      throw invalid(`Hawser cannot enforce ${quoted(entry)}, since it looks up no names.`);
    return { negated, test: network ?? ((address: string) => matchesWildcards(address, pattern)) };
  });
  return (address) => {
    const matching = patterns.filter(({ test }) => test(address));
    return matching.length > 0 && !matching.some(({ negated }) => negated);
  };
}
