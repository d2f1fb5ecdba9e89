/** Nothing here imports from Node, so that the renderer can check what is typed. */
import { HawserError } from '../wire/errors.ts';
import { type Address, checkAddress, type ParsedAddress, parseAddress, parsePort } from './address.ts';
import { type Flag, parseFlags } from './flags.ts';
import { type Option, optionsFromFlags, SSH_FLAGS } from './ssh-flags.ts';
import { configWords, shellWords } from './words.ts';

/** Where to connect, before ssh_config is applied. Plain JSON. `user` and `port` override everything else. */
export interface Destination extends Address {
  /** As `-o` would give them: the first value wins, and they override the files. */
  options: Option[];
  /** As `-F`: read in place of the user's and the system's file. `none` reads nothing. */
  configFile?: string;
  /** Legacy algorithms that the user has allowed for this host. They go last in whatever lists the config makes. */
  allowLegacy?: string[];
  /** The host's name in prompts and errors, if not `host`: a saved host's name. */
  label?: string;
}

export interface ParsedDestination extends Omit<ParsedAddress, 'address'> {
  destination: Destination;
}

/** Far above any real command; keeps a stray paste of a whole file cheap. */
const MAX_TEXT_LENGTH = 16 * 1024;

const PASTED_COMMAND = /^(?:[$%#>❯]\s+)?(?:\S*[/\\])?ssh(?:\.exe)?\s+(.+)$/s;

/** Reads what a person typed or pasted: `user@host:port`, an alias, an IPv6 address, a URL or an ssh command. */
export function parseDestination(text: string): ParsedDestination {
  if (text.length > MAX_TEXT_LENGTH) throw new HawserError('invalid-input', 'That is too long to be an address.');
  const pasted = PASTED_COMMAND.exec(text.trim())?.[1];
  if (pasted !== undefined) return { destination: parsePasted(pasted), scheme: 'ssh' };
  const { address, ...rest } = parseAddress(text.trim());
  return { destination: { ...address, options: [] }, ...rest };
}

function parsePasted(text: string): Destination {
  const { flags, operands } = parseFlags(shellWords(text), { short: SSH_FLAGS, afterOperands: 1 });
  const [target, ...command] = operands;
  if (target === undefined) throw new HawserError('invalid-input', 'The ssh command names no host.');
  const [other] = optionsFromFlags(flags).others;
  if (other) throw new HawserError('invalid-input', `The flag -${other.name} does not open a session. Leave it out.`);
  const destination = withFlags({ ...parseAddress(target).address, options: [] }, flags);
  if (command.length > 0) destination.options.push(['RemoteCommand', command.join(' ').replaceAll('%', '%%')]);
  return destination;
}

/**
 * Applies flags of ssh(1) to a destination. As in ssh, of two users or ports the one that comes first on the command
 * line counts. Flags that correspond to no config option are skipped: `optionsFromFlags` lists them.
 */
export function withFlags(destination: Destination, flags: readonly Flag[]): Destination {
  const { options, configFile } = optionsFromFlags(flags);
  const early = optionsFromFlags(flags.filter((flag) => flag.after === 0)).options;
  const user = firstWord(early, 'user') ?? destination.user ?? firstWord(options, 'user');
  const port = firstWord(early, 'port') ?? destination.port ?? firstWord(options, 'port');
  const result = {
    ...destination,
    ...(user !== undefined && { user }),
    ...(port !== undefined && { port: parsePort(String(port)) }),
    ...(configFile !== undefined && { configFile }),
    options: [...options.filter(([keyword]) => !/^(user|port)$/i.test(keyword)), ...destination.options],
  };
  checkAddress(result);
  return result;
}

function firstWord(options: readonly Option[], keyword: string): string | undefined {
  const option = options.find(([name]) => name.toLowerCase() === keyword);
  return option && configWords(option[1])[0];
}
