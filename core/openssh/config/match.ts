/** The criteria of a Match line. */
import { networkInterfaces } from 'node:os';
import { throwIfAborted } from '../../system/async.ts';
import { hideTerminals } from '../../system/hide-descriptors.ts';
import { networkTest } from '../../system/ip-address.ts';
import type { Machine } from '../../system/machine.ts';
import { matchesPatternList } from '../../system/wildcards.ts';
import { configWords } from '../words.ts';
import { atDirective, configError, type Directive, describeDirective } from './directive.ts';
import type { ConfigSettings } from './settings.ts';
import { expandCommand, type ResolvedHost, tokensFor } from './tokens.ts';
import { badValue } from './values.ts';

/** Long enough for a command that waits while a person signs in to fetch a certificate. */
const EXEC_TIMEOUT_MS = 5 * 60_000;

/** For `Match version`: the release whose config language we follow. */
const OPENSSH_VERSION = 'OpenSSH_10.0';

export interface MatchOptions {
  /** False: no command is run and no name is looked up, and a block with `Match exec` does not apply. Default true. */
  runCommands?: boolean;
  /** The remote command or subsystem, for `Match command` and `Match sessiontype`. */
  command?: string;
  /** This computer's addresses, for `Match localnetwork`. */
  localAddresses?: () => string[];
  signal?: AbortSignal;
}

interface MatchContext {
  /** The host as resolved by the preceding lines. */
  target: ResolvedHost;
  settings: ConfigSettings;
  finalPass: boolean;
  machine: Machine;
  options: MatchOptions;
}

interface Criterion {
  name: string;
  negated: boolean;
  argument: string;
}

function parseCriteria(text: string): Criterion[] {
  const rest = configWords(text);
  const criteria: Criterion[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, bang, written = '', attached] = /^(!?)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const name = written.toLowerCase();
    const argument = /^(all|canonical|final)$/.test(name) ? '' : (attached ?? rest.shift());
    if (argument === undefined) throw badValue(`“${written}” needs an argument.`);
    criteria.push({ name, negated: bang === '!', argument });
  }
  if (criteria.length === 0) throw badValue('The criteria are missing.');
  return criteria;
}

export function asksForFinalPass(header: Directive): boolean {
  return atDirective(header, () => parseCriteria(header.text)).some(
    ({ name, negated }) => name === 'final' && !negated,
  );
}

export async function matches(header: Directive, context: MatchContext): Promise<boolean> {
  for (const { name, negated, argument } of atDirective(header, () => parseCriteria(header.text))) {
    const result =
      name === 'exec' ? await run(argument, header, context) : atDirective(header, () => test(name, argument, context));
    if (result === undefined) {
      const why = name === 'exec' ? 'Its command runs only on connecting' : `Hawser does not know “${name}”`;
      context.settings.notes.add(`${describeDirective(header)}: ${why}, so the block was left out.`);
    }
    if (result !== !negated) return false;
  }
  return true;
}

function test(name: string, argument: string, context: MatchContext): boolean | undefined {
  const { target, settings, machine, options } = context;
  const patterns = argument.split(',');
  const optional = (text = '') => (text === '' ? argument === '' : matchesPatternList(text, patterns));
  switch (name) {
    case 'all':
      return true;
    case 'canonical':
    case 'final':
      return context.finalPass;
    case 'host':
    case 'originalhost':
      return matchesPatternList(
        (name === 'host' ? target.hostName : target.alias).toLowerCase(),
        argument.toLowerCase().split(','),
      );
    case 'user':
      return matchesPatternList(target.user, patterns);
    case 'localuser':
      return matchesPatternList(machine.user, patterns);
    case 'tagged':
      return optional(settings.get('tag'));
    case 'command':
      return optional(options.command);
    case 'sessiontype': {
      const type = settings.get('sessiontype') ?? 'default';
      return matchesPatternList(type !== 'default' ? type : options.command ? 'exec' : 'shell', patterns);
    }
    case 'version':
      return matchesPatternList(OPENSSH_VERSION, patterns);
    case 'localnetwork':
      return isOnNetwork(patterns, (options.localAddresses ?? interfaceAddresses)());
    default:
      return undefined;
  }
}

function interfaceAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap((addresses = []) => addresses.map(({ address }) => address));
}

function isOnNetwork(networks: string[], addresses: string[]): boolean {
  const tests = networks.map((network) => {
    const test = networkTest(network);
    if (!test) throw badValue(`“${network}” is not a network such as 192.0.2.0/24.`);
    return test;
  });
  return tests.some((test) => addresses.some(test));
}

async function run(text: string, header: Directive, context: MatchContext): Promise<boolean | undefined> {
  const { target, machine, options } = context;
  if (options.runCommands === false) return undefined;
  const tokens = tokensFor({ ...target, hostKeyAlias: target.hostKeyAlias ?? target.hostName }, machine);
  const command = atDirective(header, () => expandCommand(text, tokens, machine.platform));
  const { spawn } = await import('node:child_process');
  const child = spawn(command, {
    shell: machine.platform === 'win32' || machine.env.SHELL || true,
    env: machine.env,
    stdio: hideTerminals('ignore', 'ignore', 'inherit'),
    windowsHide: true,
    timeout: EXEC_TIMEOUT_MS,
    signal: options.signal,
  });
  const outcome = await new Promise<number | null | Error>((settle) => child.on('error', settle).on('exit', settle));
  throwIfAborted(options.signal);
  if (typeof outcome === 'number') return outcome === 0;
  throw configError(header, outcome ? `The shell did not start: ${outcome.message}.` : 'The command did not finish.');
}
