import { HawserError } from '../wire/errors.ts';
import type { Flag } from './flags.ts';
import { formatForward, parseForward } from './forwards.ts';
import { configQuote, splitKeyword } from './words.ts';

/** A keyword of ssh_config, and the rest of its line. */
export type Option = [keyword: string, value: string];

/** Every flag of ssh(1), so that a pasted command is split into the right arguments. */
export const SSH_FLAGS = '1246AaCfGgKkMNnqsTtVvXxYyB:b:c:D:E:e:F:I:i:J:L:l:m:O:o:P:p:Q:R:S:W:w:';

const SWITCHES: Readonly<Record<string, Option[]>> = {
  2: [],
  4: [['AddressFamily', 'inet']],
  6: [['AddressFamily', 'inet6']],
  A: [['ForwardAgent', 'yes']],
  a: [['ForwardAgent', 'no']],
  C: [['Compression', 'yes']],
  f: [['ForkAfterAuthentication', 'yes']],
  g: [['GatewayPorts', 'yes']],
  K: [['GSSAPIAuthentication', 'yes']],
  k: [['GSSAPIDelegateCredentials', 'no']],
  M: [['ControlMaster', 'yes']],
  N: [
    ['SessionType', 'none'],
    ['RequestTTY', 'no'],
  ],
  n: [['StdinNull', 'yes']],
  q: [['LogLevel', 'QUIET']],
  s: [['SessionType', 'subsystem']],
  T: [['RequestTTY', 'no']],
  X: [['ForwardX11', 'yes']],
  x: [['ForwardX11', 'no']],
  Y: [
    ['ForwardX11', 'yes'],
    ['ForwardX11Trusted', 'yes'],
  ],
};

/** Like the switches, these override `-o` and an earlier use of themselves. */
const LAST_WINS: Readonly<Record<string, string>> = {
  B: 'BindInterface',
  b: 'BindAddress',
  c: 'Ciphers',
  e: 'EscapeChar',
  I: 'PKCS11Provider',
  m: 'MACs',
  S: 'ControlPath',
  w: 'TunnelDevice',
};

/** These rank like `-o` options: the first value wins. */
const FIRST_WINS: Readonly<Record<string, string>> = {
  i: 'IdentityFile',
  J: 'ProxyJump',
  l: 'User',
  P: 'Tag',
  p: 'Port',
};

interface FlagOptions {
  options: Option[];
  configFile?: string;
  /** Flags that correspond to no config option, such as -G and -W. */
  others: Flag[];
}

/** What flags of ssh(1) mean, as options in an order in which the first value wins. */
export function optionsFromFlags(flags: readonly Flag[]): FlagOptions {
  const result: FlagOptions = { options: [], others: [] };
  const { options } = result;
  let verbosity = 0;
  let terminals = 0;
  for (const flag of flags) {
    const { name, value } = flag;
    const [switched, overriding, queued] = [SWITCHES[name], LAST_WINS[name], FIRST_WINS[name]];
    if (switched) options.unshift(...switched);
    else if (overriding) options.unshift([overriding, configQuote(value)]);
    else if (queued) options.push([queued, name === 'J' ? value : configQuote(value)]);
    else if (name === 't') options.unshift(['RequestTTY', ++terminals > 1 ? 'force' : 'yes']);
    else if (name === 'v') options.unshift(['LogLevel', `DEBUG${Math.min(++verbosity, 3)}`]);
    else if (name === 'o') options.push(parseOption(value));
    else if (name === 'L' || name === 'R' || name === 'D') options.push(forwardOption(name, value));
    else if (name === 'F') result.configFile = value;
    else result.others.push(flag);
  }
  return result;
}

function parseOption(text: string): Option {
  const option = splitKeyword(text);
  if (!option?.[0] || !option[1]) throw new HawserError('invalid-input', `-o takes Keyword=value, not “${text}”.`);
  return option;
}

const FORWARD_FLAGS = {
  L: ['local', 'LocalForward'],
  R: ['remote', 'RemoteForward'],
  D: ['dynamic', 'DynamicForward'],
} as const;

function forwardOption(flag: keyof typeof FORWARD_FLAGS, text: string): Option {
  const [kind, keyword] = FORWARD_FLAGS[flag];
  return [keyword, formatForward(parseForward(kind, text))];
}
