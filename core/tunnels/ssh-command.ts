/**
 * Converts between forwards and an `ssh` command line. The renderer uses this file, so it must not import from Node.
 */

import { KEYWORDS } from '../openssh/config/keywords.ts';
import { type Destination, parseDestination } from '../openssh/destination.ts';
import { type Forward, type ListenEnd, parseForward } from '../openssh/forwards.ts';
import type { Option } from '../openssh/ssh-flags.ts';
import { shellQuote } from '../system/shell-quote.ts';
import { HawserError } from '../wire/errors.ts';
import { isEveryInterface, withGatewayPorts } from './ends.ts';

const FLAGS = { local: '-L', remote: '-R', 'remote-dynamic': '-R', dynamic: '-D' };

/** Options about forwards and sessions. They have no bearing on how a tunnel reaches its host. */
const SESSION_OPTIONS =
  /^(\w*forward\w*|hawsercautious|hawserconfirmagent|hawserkeepsessions|gatewayports|sessiontype|requesttty|remotecommand|stdinnull|forkafterauthentication|loglevel)$/i;

function connectionOptions(options: readonly Option[]): Option[] {
  return options.filter(([keyword]) => !SESSION_OPTIONS.test(keyword));
}

function field(text: string): string {
  return text.includes(':') ? `[${text}]` : text;
}

function endWord(end: ListenEnd): string {
  if (end.type === 'unix') return field(end.path);
  if (end.host === undefined) return String(end.port);
  return `${isEveryInterface(end.host) ? '*' : field(end.host)}:${end.port}`;
}

/** The equivalent `ssh` command, quoted for a POSIX shell. */
export function sshCommandFor({ host, user, port, options, configFile }: Destination, forwards: readonly Forward[]) {
  const words = [
    'ssh',
    ...(forwards.length > 0 ? ['-N'] : []),
    ...forwards.flatMap((forward) => [
      FLAGS[forward.kind],
      ('target' in forward ? [forward.listen, forward.target] : [forward.listen]).map(endWord).join(':'),
    ]),
    ...(configFile === undefined ? [] : ['-F', configFile]),
    ...connectionOptions(options).flatMap(([keyword, value]) =>
      /^proxyjump$/i.test(keyword) ? ['-J', value] : ['-o', `${keyword}=${value}`],
    ),
    ...(port === undefined ? [] : ['-p', String(port)]),
    user === undefined ? host : `${user}@${host}`,
  ];
  // An equals sign is special only in the first word.
  return words.map((word) => (/^\w+=[\w@%+:,./-]+$/.test(word) ? word : shellQuote(word))).join(' ');
}

/** Splits a pasted command into its forwards and its destination. */
export function parseTunnelCommand(text: string): { destination: Destination; forwards: Forward[] } {
  if (!/\s/.test(text.trim())) throw noForward();
  const { destination } = parseDestination(text);
  const values = (keyword: string) =>
    destination.options.filter(([name]) => name.toLowerCase() === keyword).map(([, value]) => value);
  const gatewayPorts = KEYWORDS.gatewayports(values('gatewayports')[0] ?? 'no');
  const forwards = (['local', 'remote', 'dynamic'] as const).flatMap((kind) =>
    values(`${kind}forward`).map((value) =>
      withGatewayPorts(parseForward(kind, KEYWORDS[`${kind}forward`](value)), gatewayPorts),
    ),
  );
  if (forwards.length === 0) throw noForward();
  return { destination: { ...destination, options: connectionOptions(destination.options) }, forwards };
}

function noForward(): HawserError {
  return new HawserError('invalid-input', 'Paste an ssh command with -L, -R or -D, such as ssh -L 5432:db:5432 gate.');
}
