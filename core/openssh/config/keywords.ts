/** The keywords that we act on, in lower case, each with the reader of its value. */
import { type Address, decodeUrlPart, parseAddress, parsePort } from '../address.ts';
import type { HostConfig, ProxySetting } from './host-config.ts';
import {
  badValue,
  bytes,
  choice,
  commaList,
  command,
  count,
  findChoice,
  flag,
  isNone,
  seconds,
  word,
  words,
  wordsOrNone,
} from './values.ts';

export const KEYWORDS = {
  addkeystoagent: addKeysToAgent,
  addressfamily: choice('any', 'inet', 'inet6'),
  batchmode: flag,
  bindaddress: word,
  bindinterface: word,
  canonicaldomains: (text) => wordsOrNone(text).map((domain) => domain.toLowerCase().replace(/\.$/, '')),
  canonicalizefallbacklocal: flag,
  canonicalizehostname: choice('yes', 'no', 'always'),
  canonicalizemaxdots: count,
  canonicalizepermittedcnames: (text) => wordsOrNone(text).map(cnameRule),
  casignaturealgorithms: word,
  certificatefile: word,
  checkhostip: flag,
  ciphers: word,
  clearallforwardings: flag,
  compression: flag,
  connectionattempts: connectionAttempts,
  connecttimeout: seconds,
  dynamicforward: word,
  escapechar: escapeChar,
  exitonforwardfailure: flag,
  forwardagent: (text) => (findChoice(word(text), ['yes', 'no']) ? flag(text) : word(text)),
  forwardx11: flag,
  forwardx11timeout: seconds,
  forwardx11trusted: flag,
  gatewayports: flag,
  globalknownhostsfile: wordsOrNone,
  hashknownhosts: flag,
  hawsercautious: flag,
  hawserconfirmagent: flag,
  hawserkeepsessions: flag,
  hawserproxy: hawserProxy,
  hostkeyalgorithms: word,
  hostkeyalias: (text) => word(text).toLowerCase(),
  hostname: word,
  identitiesonly: flag,
  identityagent: word,
  identityfile: word,
  ignoreunknown: word,
  kbdinteractiveauthentication: flag,
  kbdinteractivedevices: commaList,
  kexalgorithms: word,
  knownhostscommand: command,
  localforward: forwardText,
  loglevel: choice('quiet', 'fatal', 'error', 'info', 'verbose', 'debug1', 'debug2', 'debug3'),
  macs: word,
  nohostauthenticationforlocalhost: flag,
  numberofpasswordprompts: count,
  passwordauthentication: flag,
  permitremoteopen: (text) => words(text),
  port: (text) => parsePort(word(text)),
  preferredauthentications: commaList,
  proxycommand: command,
  proxyjump: proxyJump,
  pubkeyacceptedalgorithms: word,
  pubkeyauthentication: choice('yes', 'no', 'unbound', 'host-bound'),
  refuseconnection: word,
  rekeylimit: rekeyLimit,
  remotecommand: command,
  remoteforward: forwardText,
  requesttty: choice('auto', 'yes', 'no', 'force'),
  requiredrsasize: count,
  revokedhostkeys: wordsOrNone,
  sendenv: (text) => words(text),
  serveralivecountmax: count,
  serveraliveinterval: seconds,
  sessiontype: choice('default', 'none', 'subsystem'),
  setenv: (text) => words(text).map(assignment),
  stdinnull: flag,
  stricthostkeychecking: choice('yes', 'no', 'ask', 'accept-new'),
  tag: word,
  tcpkeepalive: flag,
  updatehostkeys: choice('yes', 'no', 'ask'),
  user: word,
  userknownhostsfile: wordsOrNone,
  xauthlocation: word,
} satisfies Record<string, (text: string) => unknown>;

export type Keyword = keyof typeof KEYWORDS;
export type ValueOf<Name extends Keyword> = ReturnType<(typeof KEYWORDS)[Name]>;

/** Keywords whose lines accumulate. For any other, the first line wins. RekeyLimit's two parts are each set once. */
export const REPEATABLE: ReadonlySet<string> = new Set<Keyword>([
  'certificatefile',
  'dynamicforward',
  'identityfile',
  'localforward',
  'rekeylimit',
  'remoteforward',
  'sendenv',
]);

export const OLD_NAMES: ReadonlyMap<string, Keyword> = new Map([
  ['challengeresponseauthentication', 'kbdinteractiveauthentication'],
  ['dsaauthentication', 'pubkeyauthentication'],
  ['identityfile2', 'identityfile'],
  ['keepalive', 'tcpkeepalive'],
  ['protocolkeepalives', 'serveraliveinterval'],
  ['pubkeyacceptedkeytypes', 'pubkeyacceptedalgorithms'],
  ['setuptimeout', 'serveraliveinterval'],
  ['skeyauthentication', 'kbdinteractiveauthentication'],
  ['tisauthentication', 'kbdinteractiveauthentication'],
]);

function addKeysToAgent(text: string): HostConfig['addKeysToAgent'] {
  const [first, second] = words(text, 2);
  const mode = findChoice(first, ['yes', 'no', 'ask', 'confirm']);
  if (second !== undefined && mode !== 'confirm') throw badValue('Only “confirm” may be followed by a time.');
  const time = mode ? second : first;
  const lifetime = time === undefined ? 0 : seconds(time);
  return { mode: mode ?? 'yes', ...(lifetime > 0 && { lifetime }) };
}

function assignment(text: string): [name: string, value: string] {
  const equals = text.indexOf('=');
  if (equals < 1) throw badValue('Write each variable as NAME=value.');
  return [text.slice(0, equals), text.slice(equals + 1)];
}

function cnameRule(rule: string): string {
  if (rule === '*') return '*:*';
  if (!/.:./.test(rule)) throw badValue(`“${rule}” is not of the form sources:targets.`);
  return rule.toLowerCase();
}

function connectionAttempts(text: string): number {
  if (count(text) === 0) throw badValue('There must be at least one attempt.');
  return count(text);
}

function escapeChar(text: string): string {
  const given = word(text);
  if (/^\^[@-\x7f]$/.test(given)) return String.fromCharCode(given.charCodeAt(1) & 31);
  if (given !== 'none' && given.length !== 1) throw badValue('Give one character, ^ and a letter, or none.');
  return given;
}

/** Joins the two arguments into the form that -L and -R take. */
function forwardText(text: string): string {
  return words(text, 2).join(':');
}

function hawserProxy(text: string): ProxySetting | undefined {
  if (isNone(word(text))) return undefined;
  // The value may hold a password, so no message repeats it.
  const match = /^(socks5h?|http):\/\/(?:([^:]*)(?::(.*))?@)?([^@/]+)\/?$/i.exec(word(text));
  const [, scheme = '', user, password, place = ''] = match ?? [];
  if (!/:\d+$/.test(place)) throw badValue('Write socks5://[user[:password]@]host:port, http://host:port or none.');
  const { host, port = 0 } = parseAddress(place).address;
  if (port === 0) throw badValue('Put an IPv6 address in brackets, with the port after them.');
  return {
    type: scheme.toLowerCase() === 'http' ? 'http' : 'socks5',
    host,
    port,
    ...(user && { user: decodeUrlPart(user) }),
    ...(password !== undefined && { password: decodeUrlPart(password) }),
  };
}

function proxyJump(text: string): Address[] {
  const hops = words(text.replace(/#.*/, '')).join(' ');
  return isNone(hops) ? [] : hops.split(',').map((hop) => parseAddress(hop.trim()).address);
}

/** Less than one cipher block would be an impossible limit. */
const MIN_REKEY_BYTES = 16;

function rekeyLimit(text: string): { bytes: number; seconds?: number } {
  const [size, time = 'none'] = words(text, 2);
  const limit = size === 'default' ? 0 : bytes(size);
  if (limit > 0 && limit < MIN_REKEY_BYTES) throw badValue(`The least size is ${MIN_REKEY_BYTES} bytes.`);
  return { bytes: limit, ...(time !== 'none' && { seconds: seconds(time) }) };
}
